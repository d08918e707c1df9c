use std::{cell::Cell, mem::ManuallyDrop, sync::atomic::AtomicU8};
struct Noisy;
impl Drop for Noisy { fn drop(&mut self) {} }
const NONE: Option<Noisy> = None;
const SOME: Option<Noisy> = Some(Noisy);
const NO_CELL: Option<Cell<u8>> = None;
static SHARED: AtomicU8 = AtomicU8::new(0);
static mut BYTE: u8 = 0;
const fn none() -> Option<Noisy> { None }

const VARIABLE: () = {
    let _n = Noisy; //~ E0493
};
const TEMPORARY: u8 = (Noisy, 1).1; //~ E0493
const EMPTY: () = { let _n: Option<Noisy> = None; let _m = NONE; };
const FULL: () = { let _n = SOME; }; //~ E0493
const FROM_A_CALL: () = { let _n = none(); }; //~ E0493
const MOVED: Noisy = { let n = Noisy; let m = n; m };
const PARTS: Noisy = { let p = (Noisy,); p.0 }; //~ E0493
const FORGOTTEN: () = { std::mem::forget(Noisy); let _m = ManuallyDrop::new(Noisy); };
const FILLED: Option<Noisy> = { let mut n = None; n = Some(Noisy); n };
const REPLACED: Noisy = { let mut n = Noisy; n = Noisy; n }; //~ E0493
const LENT: () = { let mut n: Option<Noisy> = None; let _r = &mut n; }; //~ E0493
const EXTENDED: &Noisy = &Noisy;
const fn parameter<T>(_t: T) {} //~ E0493
const fn copied<T: Copy>(_t: T) {}
const fn returned<T>(t: T) -> T { t }
const fn on_one_path<T>(c: bool, t: T) -> Option<T> { if c { Some(t) } else { None } } //~ E0493
const fn unwrapped<T>(o: Option<T>) -> T { match o { Some(t) => t, None => panic!() } } //~ E0493
const fn stored<T>(r: &mut T, t: T) { *r = t; } //~ E0493
const fn early(c: bool) -> (Noisy, u8) { (Noisy, if c { panic!() } else { 1 }) }
const fn abandoned(c: bool) -> Option<(Noisy, u8)> { Some((Noisy, if c { return None } else { 1 })) } //~ E0493

const CELL: &Cell<u8> = &Cell::new(0); //~ E0492
static ATOMIC: &AtomicU8 = &AtomicU8::new(0); //~ E0492
const BY_VALUE: &Option<Cell<u8>> = &None;
const BY_NAME: &Option<Cell<u8>> = &NO_CELL;
const BESIDE_A_CELL: &u8 = &(Cell::new(0), 1).1;
const NESTED: (u8, [&Cell<u8>; 1]) = (0, [&Cell::new(0)]); //~ E0492
const TRANSIENT: u8 = { let c = Cell::new(0); let _r = &c; 1 };
static OF_A_STATIC: &AtomicU8 = &SHARED;
const MUTABLE: &mut u8 = &mut 0; //~ E0764
const NO_ELEMENTS: &mut [u8] = &mut []; //~ E0764
static MUTABLE_IN_STATIC: &mut u8 = &mut 0; //~ E0764
static mut IN_STATIC_MUT: &mut [u8] = &mut [0];
static mut CELL_IN_STATIC_MUT: &Cell<u8> = &Cell::new(0); //~ E0492
const CHANGED: u8 = { let mut n = 0; let r = &mut n; *r = 1; n };
const INDIRECT: *mut u8 = &raw mut BYTE;
fn block() { const { &mut 0 }; } //~ E0764
trait Holder { const VALUE: Option<Noisy>; }
impl Holder for u8 { const VALUE: Option<Noisy> = None; }
const FROM_A_TRAIT: () = { let _n = <u8 as Holder>::VALUE; }; //~ E0493
const NO_CELLS: &[Cell<u8>] = &[const { Cell::new(0) }; 0];
const FROM_A_BLOCK: &Option<Cell<u8>> = &const { None };
const ONCE_A_CELL: &Option<Cell<u8>> = &{ let mut c = Some(Cell::new(0)); c = None; c }; //~ E0492
