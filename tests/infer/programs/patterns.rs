struct Point { x: u8, name: String }
enum Tree { Leaf, Node(Box<Tree>, u8) }
const GREETING: &str = "hello";

fn binding_modes(point: &mut Point, tree: &&Tree, pairs: &[(u8, String)], array: [u8; 4]) {
    let Point { name, .. } = point; //: &mut String
    let &mut Point { x, .. } = point; //: u8
    if let Tree::Node(left, _) = tree {} //: &Box<Tree>
    if let [(_, first), ..] = pairs {} //: &String
    if let [_, rest @ ..] = pairs {} //: &[(u8, String)]
    let [_, middle @ .., _] = array; //: [u8; 2]
    let (Ok(either) | Err(either)) = Ok::<_, u8>(1); //: u8
    let ref mut whole @ (..) = ('a', 1u8); //: &mut (char, u8)
}

fn constants(text: &&str, bytes: &[u8], number: &u8) {
    match (text, bytes, number) {
        (&"a", b"a", 1) | (&GREETING, _, 2..) => {}
        _ => {}
    }
}

fn destructuring(point: Point) {
    let a; //: u8
    let b; //: String
    let c; //: char
    Point { x: a, name: b } = point;
    [(c, ..), _] = [('a', 1), ('b', 2)];
}
