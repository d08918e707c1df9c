fn main() {
    for l in std::io::stdin().lines() { //~ relock
        let mut s = String::new();
        std::io::stdin().read_line(&mut s);
    }
}
