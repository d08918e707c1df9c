use std::cell::UnsafeCell;
static mut BUFFER: [u8; 2] = [0; 2];
const SHARED: &[u8; 2] = unsafe { &*&raw const BUFFER };
const MUTABLE: &mut [u8; 2] = unsafe { &mut *&raw mut BUFFER };
static mut ALIAS: &mut [u8; 2] = unsafe { &mut *&raw mut BUFFER };
static FROZEN: u8 = 1;
static mut THAWED: &mut u8 = unsafe { &mut *(&raw const FROZEN as *mut u8) }; //~ E0080
const CELL: &UnsafeCell<u8> = unsafe { std::mem::transmute(&1u8) }; //~ E0080
const EMPTY: &mut [u8] = &mut []; //~ E0764
const UNINHABITED: &std::convert::Infallible = unsafe { std::mem::transmute(1usize) }; //~ E0080
const OBJECT: &dyn Send = unsafe { std::mem::transmute((&1u8, 8usize)) }; //~ E0080
const BOXED: Box<u8> = unsafe { std::mem::transmute(0usize) }; //~ E0080
const WIDE: *const [u8] = unsafe { std::mem::transmute((0usize, &1u8)) }; //~ E0080
const PADDING: u16 = unsafe { std::mem::transmute::<(u8, u16), [u16; 2]>((1, 2))[1] };
const HALF_POINTER: u32 = unsafe { *(&raw const *&&1u8).cast::<u32>() }; //~ E0080
const MAYBE_NULL: bool = (&raw const FROZEN).wrapping_add(1 << 40).is_null(); //~ E0080
const EXACT: usize = unsafe { (&raw const BUFFER).cast::<u16>().offset_from_unsigned((&raw const BUFFER).cast::<u16>().add(1)) }; //~ E0080
const ASSUMED: () = unsafe { std::hint::assert_unchecked(false) }; //~ E0080
const ZEROED: &u8 = unsafe { std::mem::zeroed() }; //~ E0080
const UNWRAPPED: u8 = unsafe { None::<u8>.unwrap_unchecked() }; //~ E0080
const NOT_CHAR: u32 = unsafe { char::from_u32_unchecked(0x11_0000) } as u32; //~ E0080
const NOT_NON_ZERO: u8 = unsafe { std::num::NonZeroU8::new_unchecked(0) }.get(); //~ E0080
const LONG_SLICE: usize = unsafe { std::slice::from_raw_parts(&1u8, 9) }.len();
const DEAD_ZST: () = { let p = { let z = (); &raw const z }; unsafe { *p } };
const PLACE_ONLY: () = unsafe { let _ = *std::ptr::null::<u8>(); };
const FIELD_OF_NULL: *const u8 = unsafe { &raw const (*std::ptr::null::<(u8, u8)>()).1 }; //~ E0080
