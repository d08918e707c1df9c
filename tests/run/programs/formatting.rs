use std::fmt::{self, Write as _};
use std::io::Write as _;

#[derive(Debug, Default, Clone, PartialEq, PartialOrd)]
struct Point {
    x: f64,
    name: Option<String>,
    tags: Vec<(u8, char)>,
}

struct Money(i64);

impl fmt::Display for Money {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("${}.{:02}", self.0 / 100, self.0 % 100))
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (width, digits) = (9, 3);
    println!(
        "[{:>8}] [{:*^+9.2}] [{:#010x}] [{:#b}] [{:e}]",
        Money(1205),
        2.5f32,
        255,
        5u8,
        1234.5
    );
    println!("[{0:width$.digits$}] [{0:<1$}] [{2:.1}]", 0.1 + 0.2, 1, 0.25);
    println!("{} {:?} {} {} {:?}", u128::MAX, f64::MIN_POSITIVE, i64::MIN, f32::NAN, 1e21);
    println!("{:?} {:?} {:02x?}", "tab\t é \u{301} \u{7f}", '\'', b"ab");
    let point = Point { x: -0.0, name: Some("p".into()), tags: vec![(1, 'ß')] };
    println!("{point:#?} {:?}", point.partial_cmp(&Point::default()));
    let mut text = String::new();
    write!(text, "{:?}", std::time::Duration::from_micros(1500))?;
    let mut out = std::io::stdout().lock();
    write!(out, "{text} ")?;
    print!("between ");
    writeln!(out, "{}", "Straße".to_uppercase())?;
    out.flush()?;
    println!("{:?} {:?}", "2.75e1".parse::<f64>()?, "300".parse::<u8>());
    println!("{:.4} {:.4} {}", 1f64.tan(), 2f32.hypot(3.0), 27f64.cbrt());
    println!("{}", std::io::Error::other("custom"));
    Err("x".parse::<i32>().unwrap_err().into())
}
