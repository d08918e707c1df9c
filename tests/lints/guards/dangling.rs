use std::cell::Cell;
use std::ffi::{CStr, CString, c_char};
use std::ptr::{self, NonNull};
use std::rc::Rc;
use std::sync::Mutex;

unsafe extern "C" {
    fn puts(text: *const c_char) -> i32;
    fn strdup(text: *const c_char) -> *mut c_char;
}
struct Options {
    name: *const c_char,
}
impl Options {
    fn new(name: &CStr) -> Self {
        Options { name: name.as_ptr() }
    }
    fn rename(&mut self, name: *const c_char) {
        self.name = name;
    }
    fn name(&self) -> *const c_char {
        self.name
    }
}
struct Buffer(Vec<u8>);
impl Buffer {
    fn start(&self) -> *const u8 {
        self.0.as_ptr()
    }
}
fn text() -> CString {
    CString::default()
}

unsafe fn bound_and_used() {
    let p = CString::new("a").unwrap().as_ptr(); //~ dangling_temporary
    puts(p);
}
fn bound_and_unused() {
    let _p = String::from("a").as_mut_ptr(); //~ dangling_temporary
}
unsafe fn used_within_the_statement() -> usize {
    puts(text().as_ptr());
    let copy = strdup(text().as_ptr());
    let length = CStr::from_ptr(text().as_ptr()).to_bytes().len();
    let owned = CStr::from_ptr(text().as_ptr()).to_owned();
    match text().as_ptr() {
        p => puts(p),
    };
    puts(copy);
    text().as_ptr() as usize
}
unsafe fn from_a_variable() {
    let name = text();
    let p = name.as_ptr();
    let extended = &text();
    let q = extended.as_ptr();
    let r = &text() as *const CString;
    puts(p) + puts(q) + puts((*r).as_ptr());
}
fn returned() -> *const u8 {
    format!("a{}", 1).as_str().as_ptr() //~ dangling_temporary
}
fn promoted() -> [*const u8; 3] {
    ["a".as_ptr(), [1, 2].as_ptr(), &1]
}
fn of_an_array(n: u8) -> *const u8 {
    [n, n][1..].as_ptr().wrapping_add(1).cast() //~ dangling_temporary
}
fn coerced(n: u8) -> Option<NonNull<u8>> {
    NonNull::new(&mut (n + 1)) //~ dangling_temporary
}
fn of_a_box() -> NonNull<u8> {
    NonNull::from(&*Box::new(1)) //~ dangling_temporary
}
fn given_up() -> (*mut c_char, *mut u8, *const u8) {
    (text().into_raw(), Box::into_raw(Box::new(1)), vec![1].leak().as_ptr())
}
fn never_dropped() -> *const u8 {
    std::mem::ManuallyDrop::new(vec![1]).as_ptr()
}
fn owned_elsewhere(m: &Mutex<Vec<u8>>, shared: &Rc<Vec<u8>>, all: &[u8]) -> [*const u8; 4] {
    let inner = vec![all][0].as_ptr();
    [m.lock().unwrap().as_ptr(), shared.clone().as_ptr(), all.iter().as_slice().as_ptr(), inner]
}
fn held_not_lent(p: *const u8, name: &CStr) -> (*const u8, *const u8, *const c_char) {
    (Cell::new(p).get(), vec![p][0], Options::new(name).name())
}
unsafe fn in_one_branch(is_named: bool) {
    puts(if is_named { text().as_ptr() } else { ptr::null() }); //~ dangling_temporary
}
unsafe fn in_a_block() {
    puts({ text().as_ptr() }); //~ dangling_temporary@2024
}
fn in_a_closure(names: &[&str]) -> Vec<*const c_char> {
    names.iter().map(|name| CString::new(*name).unwrap().as_ptr()).collect() //~ dangling_temporary
}
unsafe fn pushed() {
    let mut all = Vec::new();
    all.push(text().as_ptr()); //~ dangling_temporary
    puts(all[0]);
}
fn stored(options: &mut Options) {
    options.name = text().as_ptr(); //~ dangling_temporary
}
fn stored_by_a_method(options: &mut Options) {
    options.rename(text().as_ptr()); //~ dangling_temporary
}
unsafe fn kept_by_a_constructor() {
    let options = Options::new(&text()); //~ dangling_temporary
    puts(options.name);
}
fn from_the_crates_own_method() -> *const u8 {
    Buffer(vec![1]).start() //~ dangling_temporary
}
unsafe fn turned_into_a_reference() -> usize {
    let name = CStr::from_ptr(text().as_ptr()); //~ dangling_temporary
    name.count_bytes()
}
fn after_a_question_mark(name: &str) -> Option<Options> {
    Some(Options { name: CString::new(name).ok()?.as_ptr() }) //~ dangling_temporary
}
fn of_an_optional_temporary(name: Option<CString>) -> [*const c_char; 2] {
    let kept = name.as_ref().map_or(ptr::null(), |name| name.as_ptr());
    let lost = name.clone().as_ref().map_or(ptr::null(), |name| name.as_ptr()); //~ dangling_temporary
    [kept, lost]
}
fn of_a_new_rc() -> *const u8 {
    Rc::as_ptr(&Rc::new(1)) //~ dangling_temporary
}
fn of_bindings(name: Option<CString>, names: Vec<CString>) -> (*const c_char, Vec<*const c_char>) {
    let one = if let Some(name) = name { name.as_ptr() } else { ptr::null() }; //~ dangling_temporary
    (one, names.into_iter().map(|name| name.as_ptr()).collect()) //~ dangling_temporary
}
unsafe fn of_bindings_in_time(name: Option<CString>, kept: &Option<CString>) -> *const c_char {
    if let Some(name) = name {
        let pointer = name.as_ptr();
        puts(pointer);
    }
    match kept {
        Some(name) => name.as_ptr(),
        None => ptr::null(),
    }
}
