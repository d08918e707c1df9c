type Outside = Odd;
type Even = Option<
    Odd>;
type Odd =
    Vec<Even>; //~ E0391
