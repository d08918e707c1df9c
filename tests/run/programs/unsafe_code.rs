use std::alloc::{GlobalAlloc, Layout, System};
use std::mem::{self, ManuallyDrop, MaybeUninit};
use std::process::ExitCode;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

struct Counting(AtomicUsize);

unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        self.0.fetch_add(layout.size(), Relaxed);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting(AtomicUsize::new(0));
static mut TOTAL: [u16; 2] = [1, 2];

#[repr(C)]
union Bits {
    float: f32,
    bytes: [u8; 4],
}

#[repr(C, packed)]
#[derive(Clone, Copy, Debug)]
struct Packed(u8, u32);

#[repr(align(64))]
struct Aligned(u8);

struct Tailed<T: ?Sized>(u8, T);

mod exported {
    #[unsafe(no_mangle)]
    extern "C" fn triple(n: i32) -> i32 {
        3 * n
    }
}

unsafe extern "C" {
    safe fn triple(n: i32) -> i32;
    safe fn abs(n: i32) -> i32;
}

fn main() -> ExitCode {
    let before = ALLOCATOR.0.load(Relaxed);
    let mut numbers = ManuallyDrop::new(vec![0u32; 3]);
    numbers.extend([4, 5]);
    let allocated = ALLOCATOR.0.load(Relaxed) - before;
    unsafe {
        let whole = Vec::from_raw_parts(numbers.as_mut_ptr(), 5, numbers.capacity());
        let mut late = [const { MaybeUninit::<u16>::uninit() }; 2];
        late.iter_mut().for_each(|each| _ = each.write(0x0102));
        TOTAL[1] += 5;
        println!("{allocated} {whole:?} {:?}", mem::transmute::<_, [u8; 4]>(late));
        println!("{:?} {:?} {:?}", Bits { float: 1.0 }.bytes, { TOTAL }, Packed(1, 2));
        let address = whole.as_ptr() as usize + 12;
        println!(
            "{} {}",
            *(address as *const u32),
            Box::leak(Box::new(Aligned(0))) as *mut _ as usize % 64
        );
    }
    let bytes = [1u8; 16];
    let aligned = bytes.as_ptr().wrapping_add(bytes.as_ptr().align_offset(8));
    println!("{}", unsafe { *aligned.cast::<u64>() });
    let tailed: &Tailed<[u64]> = &Tailed(1, [2, 3]);
    println!("{} {:?} {}", size_of_val(tailed), &tailed.1, triple(abs(-2)));
    println!("{}", Vec::<u8>::new().try_reserve(usize::MAX / 4).is_err());
    ExitCode::from(7)
}
