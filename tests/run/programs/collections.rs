use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap, LinkedList, VecDeque};

fn main() {
    let mut numbers: Vec<u32> = (0..60).map(|n| n * 7919 % 101).collect();
    let mut stable = numbers.clone();
    numbers.sort_unstable();
    stable.sort_by_key(|n| n % 10);
    numbers.dedup_by_key(|n| *n / 10);
    numbers.rotate_left(3);
    println!("{numbers:?} {:?}", &stable[..9]);
    numbers.splice(1..3, [7, 8, 9]).for_each(drop);
    println!(
        "{:?} {:?}",
        numbers.chunks(5).map(<[u32]>::len).collect::<Vec<_>>(),
        numbers.binary_search(&8).is_ok()
    );

    let mut map: BTreeMap<_, _> = (0..40).map(|n| (n * 37 % 41, n.to_string())).collect();
    map.retain(|key, _| key % 4 != 0);
    map.entry(4).or_default().push('!');
    let upper = map.split_off(&30);
    println!("{:?} {:?}", map.range(3..8).collect::<Vec<_>>(), upper.last_key_value());
    let letters: BTreeSet<char> = "mississippi".chars().collect();
    let mut heap: BinaryHeap<_> = letters.iter().map(Reverse).collect();
    let mut queue: VecDeque<_> = std::iter::from_fn(|| heap.pop()).map(|each| *each.0).collect();
    queue.push_front('z');
    queue.make_contiguous().reverse();
    println!("{:?}", queue.into_iter().collect::<LinkedList<_>>());

    let text = "  The quick, brown fox; jumps over the lazy dog. ";
    let words: Vec<_> = text.split_whitespace().map(|w| w.trim_matches(['.', ',', ';'])).collect();
    println!(
        "{} {:?} {}",
        words.join("-").replace("quick", "slow"),
        text.rfind("the"),
        text.contains("fox;")
    );
    let lossy: Cow<str> = String::from_utf8_lossy(b"a\xffb");
    println!("{lossy} {:?}", std::path::Path::new("/a/b.tar.gz").with_extension("xz"));
    println!("{:?}", std::ffi::CString::new("abc").unwrap().as_bytes_with_nul());
    let sums = (1..=4).flat_map(|a| (a..=4).map(move |b| a * b)).scan(0, |sum, n| {
        *sum += n;
        Some(*sum)
    });
    let (even, odd): (Vec<i32>, Vec<i32>) = sums.skip_while(|n| *n < 4).partition(|n| n % 2 == 0);
    println!("{even:?} {:?}", odd.iter().rev().zip("ab".bytes()).max_by_key(|pair| pair.1));
}
