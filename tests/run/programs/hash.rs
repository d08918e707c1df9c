use std::collections::hash_map::{DefaultHasher, Entry};
use std::collections::{HashMap, HashSet};
use std::hash::BuildHasherDefault;

type Fixed = BuildHasherDefault<DefaultHasher>;

#[derive(Debug, Clone)]
struct Noisy(u32);

impl Drop for Noisy {
    fn drop(&mut self) {
        println!("drop {}", self.0);
    }
}

fn main() {
    let mut counts: HashMap<&str, usize> = HashMap::new();
    for word in "a b c a b a".split(' ') {
        *counts.entry(word).or_default() += 1;
    }
    let mut pairs: Vec<_> = counts.iter().collect();
    pairs.sort();
    println!("{pairs:?} {} {:?} {}", counts["a"], counts.get("z"), counts.capacity());
    if let Entry::Occupied(entry) = counts.entry("b") {
        println!("{:?}", entry.remove_entry());
    }
    println!("{}", counts == HashMap::from([("c", 1), ("a", 3)]));

    // With a fixed hasher, the order and the capacity are those of the real table.
    let mut squares: HashMap<u32, u32, Fixed> = (0..40).map(|n| (n, n * n)).collect();
    squares.retain(|key, _| key % 3 != 0);
    squares.values_mut().for_each(|value| *value += 1);
    squares.extend((100..110).map(|n| (n, 0)));
    println!("{squares:?} {}", squares.capacity());
    println!("{:?}", squares.extract_if(|key, _| *key > 20).count());
    squares.shrink_to_fit();
    println!("{:?} {}", squares.keys(), squares.capacity());

    let mut owners: HashMap<String, Noisy, Fixed> = HashMap::default();
    for n in 0..5 {
        owners.insert(format!("k{}", n % 4), Noisy(n));
    }
    let mut twin = owners.clone();
    println!("{:?}", owners.remove("k1"));
    println!("{:?}", twin.drain().next());
    println!("{:?} {}", owners.into_values().next(), twin.len());

    let odd: HashSet<u8, Fixed> = (1..20).step_by(2).collect();
    let mut small: HashSet<u8, Fixed> = (0..6).collect();
    println!("{:?} {:?} {}", &odd & &small, small.take(&2), small.insert(3));
    println!("{:?} {}", small.into_iter(), size_of::<Option<HashMap<u8, u8>>>());
}
