// What every case uses: values that say when they are made, used and dropped.
pub struct Noisy(pub &'static str);

impl Drop for Noisy {
    fn drop(&mut self) {
        println!("drop {}", self.0);
    }
}

pub fn make(name: &'static str) -> Noisy {
    println!("make {name}");
    Noisy(name)
}

pub fn step(name: &'static str) -> usize {
    println!("step {name}");
    name.len()
}

impl Noisy {
    pub fn len(&self) -> usize {
        step(self.0)
    }
    pub fn name(&self) -> &str {
        step(self.0);
        self.0
    }
    pub fn some(&self, is_there: bool) -> Option<usize> {
        is_there.then(|| self.len())
    }
    pub fn rename(&mut self, name: &'static str) -> &mut Noisy {
        self.0 = name;
        self
    }
    pub fn view(&self) -> View<'_> {
        View(self)
    }
    pub fn with(&self, _: usize) -> &Noisy {
        step(self.0);
        self
    }
}

pub struct View<'a>(pub &'a Noisy);

impl Drop for View<'_> {
    fn drop(&mut self) {
        println!("drop view of {}", self.0.0);
    }
}

impl View<'_> {
    pub fn len(&self) -> usize {
        self.0.len()
    }
    pub fn name(&self) -> &str {
        self.0.name()
    }
}

pub struct Pair {
    pub left: Noisy,
    pub right: Noisy,
    pub count: usize,
}

pub fn pair() -> Pair {
    Pair { left: make("left"), right: make("right"), count: 2 }
}

pub fn sized(_: usize) -> Noisy {
    make("sized")
}

pub fn first<'a>(one: &'a Noisy, _: &Noisy) -> &'a Noisy {
    step("first");
    one
}

pub fn either<'a>(one: &'a Noisy, _: &'a Noisy) -> &'a Noisy {
    step("either");
    one
}
