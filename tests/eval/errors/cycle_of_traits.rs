trait Outside: Second {}
trait First: Clone + Second {}
trait Second
where
    Self: First, //~ E0391
{}
trait Fine: PartialEq<Box<dyn Fine2>> {}
trait Fine2 {}
