// Array indexing and stores: count the primes below a bound.
const fn count_primes<const N: usize>() -> u32 {
    let mut composite = [false; N];
    let (mut count, mut n) = (0, 2);
    while n < N {
        if !composite[n] {
            count += 1;
            let mut multiple = n * n;
            while multiple < N {
                composite[multiple] = true;
                multiple += n;
            }
        }
        n += 1;
    }
    count
}

#[allow(long_running_const_eval)]
pub const PRIMES: u32 = count_primes::<1_500_000>();
