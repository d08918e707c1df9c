//! Forty lines that print, and use `Vec` and `String`.

#[derive(Debug)]
struct Order {
    name: String,
    prices: Vec<u32>,
}

impl Order {
    fn parse(line: &str) -> Option<Order> {
        let (name, rest) = line.split_once(':')?;
        let prices = rest.split(',').filter_map(|price| price.trim().parse().ok()).collect();
        Some(Order { name: name.to_string(), prices })
    }

    fn total(&self) -> u32 {
        self.prices.iter().sum()
    }
}

impl Drop for Order {
    fn drop(&mut self) {
        println!("closing {}", self.name);
    }
}

fn main() {
    let mut orders = Vec::new();
    for line in ["ada: 3, 14, 15", "broken", "grace: 9, 2", "edsger: 65"] {
        match Order::parse(line) {
            Some(order) => orders.push(order),
            None => println!("skipped {line:?}"),
        }
    }
    orders.retain(|order| order.total() > 20);
    let mut summary = String::from("totals:");
    for order in &orders {
        summary += &format!(" {}={:>4}", order.name, order.total());
    }
    println!("{summary}\n{:?}", orders.pop());
}
