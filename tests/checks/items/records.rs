struct Twice {
    field: u8,
    field: u8, //~ E0124
}
enum List { Empty, Link(u8, Option<List>) } //~ E0072
enum Boxed { Empty, Link(u8, Box<Boxed>, Vec<Boxed>) }
union Either {
    text: String, //~ E0740
    kept: std::mem::ManuallyDrop<String>,
}
