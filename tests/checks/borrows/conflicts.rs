// Two uses of one place that may not overlap in time: E0499 to E0506, E0510, E0524.
use std::collections::HashMap;

fn touch<T>(_: T) {}

struct Pair { left: String, right: String }
struct Loud { name: String, count: u32 }
impl Drop for Loud { fn drop(&mut self) {} }
union Bits { int: u32, float: f32 }

fn two_mutable(mut x: i32) {
    let a = &mut x;
    let b = &mut x; //~ E0499
    *a += *b;
}

fn first_is_over(mut x: i32) {
    let a = &mut x;
    *a += 1;
    let b = &mut x;
    *b += 1;
}

fn disjoint_fields(pair: &mut Pair) {
    let (left, right) = (&mut pair.left, &mut pair.right);
    left.push_str(right);
}

fn field_then_whole(pair: &mut Pair) {
    let left = &mut pair.left;
    touch(&*pair); //~ E0502
    left.clear();
}

fn fields_through_a_box(mut pair: Box<Pair>) {
    let (left, right) = (&mut pair.left, &mut pair.right);
    left.push_str(right);
}

fn fields_through_deref_mut(mut pair: std::cell::RefMut<Pair>) {
    let left = &mut pair.left;
    let right = &mut pair.right; //~ E0499
    left.push_str(right);
}

fn union_fields(mut bits: Bits) {
    let int = unsafe { &mut bits.int };
    let float = unsafe { &bits.float }; //~ E0502
    touch((int, float));
}

fn push_while_iterating(mut numbers: Vec<i32>) {
    for number in &numbers {
        numbers.push(*number); //~ E0502
    }
}

fn kept_from_the_last_pass(text: &mut String) {
    let mut all = Vec::new();
    loop {
        all.push(&mut *text); //~ E0499
    }
}

fn only_one_branch_needs_it(mut x: i32, flag: bool) {
    let r = &x;
    if flag {
        x = 1;
    } else {
        touch(r);
    }
}

fn assigned_then_used(mut x: i32) {
    let r = &x;
    x += 1; //~ E0506
    touch(r);
}

fn replaced(mut text: String) {
    let r = text.as_str();
    text = String::new(); //~ E0506
    touch(r);
}

fn read_while_lent(mut x: i32) {
    let r = &mut x;
    let sum = x + 1; //~ E0503
    *r = sum;
}

fn matched_while_lent(mut x: Option<i32>) {
    let r = &mut x;
    match x { //~ E0503
        Some(_) => {}
        None => {}
    }
    touch(r);
}

fn wildcard_reads_nothing(mut x: Option<i32>) {
    let r = &mut x;
    let _ = x;
    touch(r);
}

fn moved_while_lent(pair: Pair) {
    let left = &pair.left;
    touch(pair.right);
    touch(pair.left); //~ E0505
    touch(left);
}

fn reference_moved_while_reborrowed(r: &mut i32) {
    let inner = &mut *r;
    let moved = r; //~ E0505
    touch((inner, moved));
}

fn shared_reference_may_change<'a>(mut r: &'a i32, other: &'a i32) {
    let inner = &*r;
    r = other;
    touch((inner, r));
}

struct Node { value: i32, next: Option<Box<Node>> }

fn assignment_ends_a_reborrow(mut node: &mut Node) -> Vec<&mut i32> {
    let mut values = Vec::new();
    loop {
        values.push(&mut node.value);
        match node.next.as_mut() {
            Some(next) => node = next,
            None => return values,
        }
    }
}

fn conditional_return(map: &mut HashMap<u32, String>) -> &mut String {
    if let Some(found) = map.get_mut(&1) {
        return found;
    }
    map.insert(1, String::new()); //~ E0499
    map.get_mut(&1).unwrap() //~ E0499
}

fn get_or_insert(map: &mut HashMap<u32, String>) {
    match map.get_mut(&1) {
        Some(found) => found.clear(),
        None => drop(map.insert(1, String::new())),
    }
}

fn two_phase(mut numbers: Vec<usize>) {
    numbers.push(numbers.len());
    numbers[0] = numbers[1];
    numbers[0] += numbers.len();
    Vec::push(&mut numbers, numbers.len()); //~ E0502
}

fn two_phase_forbids_writes(mut numbers: Vec<usize>) {
    numbers.push({
        numbers.clear(); //~ E0499
        1
    });
}

fn two_phase_activation(mut numbers: Vec<usize>) {
    numbers.extend_from_slice(&numbers); //~ E0502
}

fn index_mut_is_not_two_phase(mut rows: Vec<Vec<usize>>) {
    rows[0].push(rows.len()); //~ E0502
}

fn array_elements(mut array: [i32; 3]) {
    let r = &mut array;
    array[0] = 1; //~ E0506
    touch(r);
}

fn slice_elements(slice: &mut [i32]) {
    let r = &mut *slice;
    slice[0] = 1; //~ E0503 E0506
    touch(r);
}

fn any_index_may_be_equal(slice: &mut [i32]) {
    let a = &mut slice[0];
    let b = &mut slice[1]; //~ E0499
    *a = *b;
}

fn slice_patterns(array: &mut [String; 4], slice: &mut [i32]) {
    let [first, ..] = array;
    let [_, middle @ .., _] = array;
    let [.., last] = array;
    touch((first, middle, last));
    if let [first, rest @ ..] = slice {
        *first = rest[0];
    }
}

fn overlapping_slice_patterns(array: &mut [String; 3]) {
    let [head @ .., _] = array;
    let [_, second, _] = array; //~ E0499
    touch((head, second));
}

fn guard_changes_the_scrutinee(mut x: Option<i32>) {
    match x {
        None => {}
        Some(_) if { x = None; false } => {} //~ E0510
        Some(_) => {}
    }
}

fn guard_borrows_the_scrutinee(mut x: Option<i32>) {
    match x {
        None => {}
        Some(_) if x.take().is_some() => {} //~ E0510
        Some(_) => {}
    }
}

fn guard_changes_what_was_not_tested(mut pair: (bool, i32)) {
    match pair {
        (true, _) if { pair.1 += 1; false } => {}
        _ => {}
    }
}

fn guard_may_read(mut x: Option<String>) {
    match x {
        Some(ref mut text) if text.is_empty() && x.is_some() => text.push('a'), //~ E0502
        _ => {}
    }
}

fn index_changes_the_slice(mut rows: &[&[i32]]) -> i32 {
    rows[1][{ rows = &[]; 2 }] //~ E0510
}

fn fields_of_a_type_with_a_destructor(loud: &mut Loud) {
    let name = &mut loud.name;
    loud.count += 1;
    name.clear();
}

fn raw_pointers_hold_no_loan(mut x: i32) {
    let pointer = &mut x as *mut i32;
    let r = unsafe { &mut *pointer };
    x = 2;
    *r = 3;
}

fn raw_borrow_is_an_access(mut x: i32) {
    let r = &x;
    let pointer = &raw mut x; //~ E0502
    touch((r, pointer));
}

fn returned_borrow_stays_mutable(pair: &mut Pair) {
    fn peek(pair: &mut Pair) -> &str { &pair.left }
    let left = peek(pair);
    touch(&pair.right); //~ E0502
    touch(left);
}

fn in_a_macro(mut x: i32) {
    let r = &mut x;
    println!("{}", x); //~ E0502
    *r = 1;
}

fn invariant_forever<'a>(cell: &'a mut &'a i32) {
    fn tie<'b>(_: &'b mut &'b i32) {}
    tie(cell);
    tie(cell); //~ E0499
}

fn swap_with_itself(mut pair: Pair) {
    std::mem::swap(&mut pair.left, &mut pair.right);
    std::mem::swap(&mut pair.left, &mut pair.left); //~ E0499
}

fn compound_assignment(mut text: String, mut n: i32) {
    n += n;
    text += &text; //~ E0502
}

fn binding_modes(x: &mut Option<(String, String)>) {
    if let Some((a, b)) = x {
        *x = None; //~ E0506
        a.push_str(b);
    }
}

fn labelled_loops(mut x: i32) {
    let mut r = &0;
    'outer: loop {
        touch(r);
        loop {
            r = &x;
            if *r > 0 { break; }
            x = 1; //~ E0506
            continue 'outer;
        }
        r = &0;
        x = 2;
    }
}

fn infinite_loop_keeps_a_static_loan() {
    let mut x = 1;
    let r: &'static i32 = &x; //~ E0597
    loop {}
}

static mut COUNTER: i32 = 0;

#[allow(static_mut_refs)]
fn mutable_statics_are_not_tracked() {
    unsafe {
        let (a, b) = (&mut COUNTER, &mut COUNTER);
        *a = *b;
    }
}
