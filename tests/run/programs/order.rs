struct N(u32);

impl Drop for N {
    fn drop(&mut self) {
        print!("-{} ", self.0);
    }
}

impl std::ops::AddAssign<u32> for N {
    fn add_assign(&mut self, _: u32) {}
}

fn at<T>(id: u32, value: T) -> T {
    print!("{id} ");
    value
}

fn fail(_: &N) -> Option<N> {
    None
}

fn both(_: N, _: N) {}

fn leave(way: u8) -> Option<N> {
    match way {
        // An operand ranks with the temporaries only where its operation is itself their scope.
        0 => both(N(1), fail(&N(2))?),
        1 => {
            both(N(1), fail(&N(2))?);
        }
        2 => { both(N(1), fail(&N(2))?) }
        3 => (|| Some(both(N(1), fail(&N(2))?)))()?,
        _ => { *fail(&N(2)).as_mut()? = N(1) }
    }
    None
}

fn main() {
    let (mut numbers, mut values) = ([0, 0], [N(10), N(11)]);
    numbers[at(2, 0)] = at(1, 5);
    numbers[at(4, 1)] += at(3, 5);
    values[at(5, 0)] += at(6, 5);
    (values[at(9, 1)], _, numbers[at(10, 0)]) = (at(7, N(12)), N(13), at(8, 0));
    at(11, both as fn(N, N))(at(12, N(14)), at(13, N(15)));
    println!();
    for way in 0..5 {
        leave(way);
        println!();
    }
    let (matched, tested) = ((N(1), N(2)), (N(3), N(4)));
    (|| match matched { (_first, _) => {} })();
    (|| if let (_first, _) = tested {})();
    let [_, _, _third, _, _] = [N(1), N(2), N(3), N(4), N(5)];
    let _tail = {
        let _local = N(6);
        N(7).0
    };
    if let Some(_) = fail(&N(8)) {
    } else {
        print!("else ");
    }
}
