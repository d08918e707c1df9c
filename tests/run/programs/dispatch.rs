// Trait objects, closures and async closures, and what each drops when.
use std::{any::*, fmt::Debug, future::Future, panic::*, pin::*, rc::Rc, sync::Arc, task::*, cell::Cell};
#[derive(Debug, Clone)] struct D(u8);
impl Drop for D { fn drop(&mut self) { println!("drop {}", self.0); if self.0 == 9 { panic!("nine") } } }
trait A: Debug { fn a(&self) -> u8 { 1 } fn by_rc(self: Rc<Self>) -> usize { Rc::strong_count(&self) } fn by_box(self: Box<Self>) {} }
trait B: A + Any { fn b(&self) -> u8; }
impl A for D {} impl B for D { fn b(&self) -> u8 { self.0 } }
#[repr(align(64))] #[derive(Debug)] struct Big(D); impl A for Big {}
struct W<T: ?Sized> { h: D, t: T }
struct Once(bool);
impl Future for Once { type Output = (); fn poll(mut self: Pin<&mut Self>, _: &mut Context) -> Poll<()> { if std::mem::replace(&mut self.0, true) { Poll::Ready(()) } else { Poll::Pending } } }
async fn inner(d: D) -> u8 { let e = D(d.0 + 10); let r = &e; Once(false).await; r.0 }
fn block<F: Future>(f: F) -> F::Output { let mut f = pin!(f); loop { if let Poll::Ready(v) = f.as_mut().poll(&mut Context::from_waker(Waker::noop())) { return v } } }
async fn twice(f: impl AsyncFn(u8) -> u8) -> u8 { f(1).await + f(2).await }
async fn once(f: impl AsyncFnOnce() -> u8) -> u8 { f().await }
#[track_caller] fn at() -> (u32, u32) { let l = Location::caller(); (l.line(), l.column()) }
fn main() {
    set_hook(Box::new(|_| {}));
    let b: Box<dyn B> = Box::new(D(1)); let up: &dyn Any = &*b; println!("{:?} {}", up.downcast_ref::<D>(), b.b()); let a: Box<dyn A> = b; a.by_box();
    let r: Rc<dyn A> = Rc::new(Big(D(2))); println!("{} {}", r.clone().by_rc(), &*r as *const dyn A as *const u8 as usize % 64); drop(r);
    let w: Arc<W<dyn A>> = Arc::new(W { h: D(3), t: Big(D(4)) }); println!("{:?} {}", &w.t, size_of_val(&*w)); drop(w);
    let w: Box<W<[D]>> = Box::new(W { h: D(5), t: [D(6), D(9), D(7)] }); println!("{}", catch_unwind(AssertUnwindSafe(move || drop(w))).is_err());
    let d = D(8); let f: Box<dyn FnOnce(u8, u8) -> u8> = Box::new(move |x, y| d.0 + x * y); println!("{}", f(2, 3));
    let t = (D(20), 1u8); let c = move || t.0.0; let c2 = c.clone(); println!("{}", c2()); drop(c); drop(c2);
    let fs: [fn(u8) -> Option<u8>; 3] = [Some, |x| x.checked_sub(9), u8::checked_next_power_of_two]; for f in fs { println!("{:?}", [3].map(f)); }
    println!("{}", block(inner(D(30))));
    let mut f: Pin<Box<dyn Future<Output = u8>>> = Box::pin(inner(D(31))); let _ = f.as_mut().poll(&mut Context::from_waker(Waker::noop())); drop(f); drop(inner(D(32)));
    let k = D(50); println!("{}", block(twice(async |x| { Once(false).await; k.0 + x })));
    let m = D(51); println!("{}", block(twice(async move |x| m.0 + x)));
    let m = D(52); println!("{}", block(once(async move || { Once(false).await; let _ = &m; m.0 })));
    let m = D(53); println!("{}", block(once(async || { drop(m); 1 })));
    let m = D(54); let c = async move || { Once(false).await; let r = &m; println!("in"); r.0 }; println!("{}", block(once(c))); let m = D(55); let c = async move || { let r = &m; r.0 }; drop(once(c));
    let mut n = 0; let mut g = async || { n += 1; n }; block(g()); println!("{}", block(g()));
    println!("{:?} {:?}", at(), catch_unwind(|| block(async { let _d = D(60); Once(false).await; panic!("x") })).is_err());
    println!("{} {} {}", type_name::<Vec<Option<&'static str>>>(), type_name::<Box<dyn Fn(u8) -> D + Send>>(), type_name_of_val(&Vec::<u8>::new));
    println!("{} {} {}", type_name::<std::cell::Ref<[u8; 2]>>(), type_name_of_val(&|| 1), type_name_of_val(&<D as Clone>::clone));
    let mut s = 0u32; let cell = Cell::new(0);
    println!("{}", catch_unwind(AssertUnwindSafe(|| for i in 0.. { let _d = if i == 3 { Some(D(70)) } else { None }; s += 1 << (i * 11); cell.set(i) })).is_err()); println!("{s} {}", cell.get());
    println!("{:?}", (2f64.powf(0.5), 2f32.powi(-3), 1f64.exp(), (-1f64).sqrt(), 0f32.ln(), 1e300f64.mul_add(1e300, 0.), 7.5f32 % 2., 1f32 / 0., 1e38f32 * 10.));
    println!("{:?}", (u64::MAX.carrying_mul(7, 3), 5u8.cmp(&7), 1.0f32.total_cmp(&f32::NAN), std::mem::discriminant(&Some(1)), 'é'.to_uppercase().to_string()));
}
