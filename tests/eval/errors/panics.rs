const PLAIN: () = panic!("plain"); //~ E0080
const MESSAGE: () = panic!("{}", "argument"); //~ E0080
const _: () = assert!(size_of::<u32>() == 8, "wrong size"); //~ E0080
const _: () = assert!(size_of::<u32>() == 4);
const UNREACHABLE: u8 = unreachable!(); //~ E0080
const UNFINISHED: u8 = unimplemented!(); //~ E0080
const UNWRAP: u8 = None::<u8>.unwrap(); //~ E0080
const EXPECT: u8 = None::<u8>.expect("needed"); //~ E0080
const SPLIT: (&[u8], &[u8]) = [1u8, 2].split_at(3); //~ E0080
const DIGIT: Option<u32> = 'a'.to_digit(99); //~ E0080
macro_rules! ensure {
    ($condition:expr) => {
        const _: () = assert!($condition); //~ E0080
    };
}
ensure!(1 > 2);
