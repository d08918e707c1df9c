use std::cell::{Ref, RefCell, RefMut};
use std::collections::HashMap;
use std::rc::Rc;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, RwLock};

fn two_in_one_sum() {
    let m = Mutex::new((1, 2));
    let _ = m.lock().unwrap().0 + m.lock().unwrap().1; //~ relock
}
fn two_in_one_print() {
    let m = Mutex::new((1, 2));
    let _ = format!("{} {}", m.lock().unwrap().0, m.lock().unwrap().1); //~ relock
}
fn two_in_lazy_operands() {
    let m = Mutex::new((true, true));
    let _ = m.lock().unwrap().0 && m.lock().unwrap().1;
}
fn assigned_from_itself() {
    let c = RefCell::new(1);
    *c.borrow_mut() = *c.borrow() + 1; //~ relock
}
fn receiver_and_argument() {
    let c = RefCell::new(vec![1]);
    c.borrow_mut().push(c.borrow().len()); //~ relock
}
fn replaced_from_itself() {
    let c = RefCell::new(true);
    c.replace(!*c.borrow()); //~ relock
}
fn replaced_with_a_closure() {
    let c = RefCell::new(1);
    c.replace_with(|old| *old + 1);
    c.replace_with(|_| *c.borrow() + 1); //~ relock
}
fn swapped_with_itself() {
    let (a, b) = (RefCell::new(1), RefCell::new(2));
    let _g = b.borrow(); //~ relock
    a.swap(&b);
}
fn cloned_while_written() {
    let c = RefCell::new(1);
    let _g = c.borrow_mut(); //~ relock
    let _ = c.clone();
}
fn debugged_while_written() {
    let (c, m) = (RefCell::new(1), Mutex::new(1));
    let _g = (c.borrow_mut(), m.lock());
    let _ = format!("{c:?} {m:?}");
}
fn while_let_pushes_back() {
    let m = Mutex::new(vec![1]);
    while let Some(n) = m.lock().unwrap().pop() { //~ relock
        m.lock().unwrap().extend((n > 1).then_some(n - 1));
    }
}
fn plain_conditions() {
    let m = Mutex::new(vec![1]);
    while !m.lock().unwrap().is_empty() {
        m.lock().unwrap().pop();
    }
    if matches!(m.lock().unwrap().first(), None) {
        m.lock().unwrap().push(1);
    }
}
fn let_else_drops_first() {
    let m = Mutex::new(Vec::<u8>::new());
    let Some(n) = m.lock().unwrap().pop() else { return m.lock().unwrap().push(1) };
    m.lock().unwrap().push(n);
}
fn else_of_if_let() {
    let m = RwLock::new(None::<u8>);
    if let Some(_) = *m.read().unwrap() { //~ relock@2021
    } else {
        *m.write().unwrap() = Some(1);
    };
}
fn block_tails() {
    let m = Mutex::new(1);
    let _ = { *m.lock().unwrap() } + { *m.lock().unwrap() }; //~ relock@2021
}
fn match_guard_locks() {
    let m = Mutex::new(1);
    match *m.lock().unwrap() { //~ relock
        1 if *m.lock().unwrap() > 0 => {}
        _ => {}
    };
}
fn extended_by_a_borrow() {
    let m = Mutex::new((1, 2));
    let first = &m.lock().unwrap().0; //~ relock
    m.lock().unwrap().1 = *first;
}
fn shadowed_not_dropped() {
    let m = Mutex::new(1);
    let g = m.lock().unwrap(); //~ relock
    let g = *g;
    *m.lock().unwrap() = g;
}
fn assigned_over_itself() {
    let m = Mutex::new(1);
    let mut g = m.lock().unwrap(); //~ relock
    g = m.lock().unwrap();
}
fn dropped_and_taken_again() {
    let m = Mutex::new(1);
    let mut g = m.lock().unwrap();
    for _ in 0..3 {
        drop(g);
        g = m.lock().unwrap();
    }
}
fn drops_only_a_reference() {
    let m = Mutex::new(1);
    let g = m.lock().unwrap(); //~ relock
    drop(&g);
    m.lock();
}
fn moved_by_a_statement() {
    let m = Mutex::new(1);
    let g = m.lock().unwrap();
    g;
    m.lock();
}
fn dropped_on_one_path() {
    fn step(m: &Mutex<u8>, early: bool) {
        let g = m.lock().unwrap(); //~ relock
        if early {
            drop(g);
        }
        m.lock();
    }
    step(&Mutex::new(1), false);
}
fn the_same_test_twice() {
    fn step(m: &Mutex<u8>, n: u8) {
        let g = if n > 3 { Some(m.lock().unwrap()) } else { None };
        if !(n > 3) {
            m.lock();
        }
        if g.is_none() {
            m.lock();
        }
    }
    step(&Mutex::new(1), 1);
}
fn taken_from_an_option() {
    let m = Mutex::new(1);
    let mut g = Some(m.lock().unwrap());
    g.take();
    g = m.lock().ok();
    g = None;
    m.lock();
}
fn kept_in_a_result() {
    let m = Mutex::new(1);
    let r = m.lock(); //~ relock
    assert!(r.is_ok());
    m.lock();
}
fn moved_out_of_a_result() {
    let m = Mutex::new(1);
    let r = m.lock();
    if let Ok(g) = r {
        drop(g);
    }
    m.lock();
}
fn consumed_by_map() {
    let m = Mutex::new(vec![1]);
    if let Ok(Some(n)) = m.lock().map(|mut g| g.pop()) {
        m.lock().unwrap().push(n);
    };
}
fn through_question_marks() {
    fn step(m: &Mutex<Vec<u8>>) -> Option<()> {
        let n = m.lock().ok()?.pop()?;
        let _g = m.lock().map_err(|e| e.to_string()).ok()?; //~ relock
        m.lock().unwrap_or_else(|e| e.into_inner()).push(n);
        None
    }
    step(&Mutex::new(vec![1]));
}
fn in_the_poisoned_arm() {
    let m = Mutex::new(1);
    let _ = std::panic::catch_unwind(|| {
        let _g = m.lock();
        panic!()
    });
    match m.lock() { //~ relock
        Ok(_) => {}
        Err(_) => drop(m.lock()),
    };
}
fn kept_in_a_struct() {
    struct Open<'a>(u8, MutexGuard<'a, u8>);
    let m = Mutex::new(1);
    let open = Open(1, m.lock().unwrap());
    drop(open.1);
    let _open = Box::new(Open(1, m.lock().unwrap())); //~ relock
    m.lock();
}
fn gathered_in_a_loop() {
    let m = Mutex::new(1);
    let mut all = Vec::new();
    for _ in 0..2 {
        all.push(m.lock().unwrap()); //~ relock
    }
}
fn gathered_and_cleared() {
    let locks = [Mutex::new(1), Mutex::new(2)];
    let mut all = Vec::new();
    for i in 0..2 {
        all.push(locks[i].lock().unwrap());
    }
    all.clear();
    all.push(locks[0].lock().unwrap());
    all.pop();
    let all: Vec<_> = locks.iter().map(|m| m.lock().unwrap()).collect();
}
fn moved_into_a_closure() {
    let m = Mutex::new(1);
    let g = m.lock().unwrap();
    let finish = move || drop(g);
    finish();
    m.lock();
}
fn mapped() {
    let c = RefCell::new((1, 2));
    let _first = Ref::map(c.borrow(), |pair| &pair.0); //~ relock
    c.borrow_mut();
}
fn mapped_and_dropped() {
    let c = RefCell::new(vec![1]);
    if let Ok(first) = RefMut::filter_map(c.borrow_mut(), |all| all.first_mut()) {
        drop(first);
        c.borrow_mut();
    };
}
fn two_reads() {
    let (c, m) = (RefCell::new(1), RwLock::new(1));
    let _ = *c.borrow() + *c.borrow() + *m.read().unwrap() + *m.read().unwrap();
}
fn tries_while_held() {
    let (c, m) = (RefCell::new(1), Mutex::new(1));
    let _g = (c.borrow(), m.lock());
    assert!(c.try_borrow_mut().is_err() && m.try_lock().is_err());
    if let Ok(_) = m.try_lock() {
        m.lock();
    };
}
fn tries_and_unwraps() {
    let c = RefCell::new(1);
    let _g = c.borrow(); //~ relock
    c.try_borrow_mut().expect("free");
}
fn waits_after_a_failed_try() {
    let m = Mutex::new(1);
    let g = if let Ok(g) = m.try_lock() { g } else { m.lock().unwrap() };
    drop(g);
    match m.try_lock() {
        Ok(_) => {}
        Err(_) => drop(m.lock()),
    };
}
fn waits_after_a_good_try() {
    let m = Mutex::new(1);
    if let Ok(_g) = m.try_lock() { //~ relock
        m.lock();
    };
}
fn back_from_a_condvar() {
    let (m, cv) = (Mutex::new(1), Condvar::new());
    let g = m.lock().unwrap(); //~ relock
    let (_g, _) = cv.wait_timeout(g, Default::default()).unwrap();
    m.lock();
}
fn dropped_after_a_condvar() {
    let (m, cv) = (Mutex::new(1), Condvar::new());
    let mut g = m.lock().unwrap();
    while *g == 0 {
        g = cv.wait(g).unwrap();
    }
    let (g, _) = cv.wait_timeout(g, Default::default()).unwrap();
    drop(g);
    m.lock();
}
fn downgraded() {
    let m = RwLock::new(1);
    let _g = std::sync::RwLockWriteGuard::downgrade(m.write().unwrap());
    m.read();
}
fn forgotten() {
    let m = Mutex::new(1);
    std::mem::forget(m.lock()); //~ relock
    m.lock();
}
fn memoised() {
    fn steps(memo: &RefCell<HashMap<u8, u8>>, n: u8) -> u8 {
        if n == 0 {
            return 0;
        }
        *memo.borrow_mut().entry(n).or_insert_with(|| steps(memo, n - 1) + 1) //~ relock
    }
    steps(&RefCell::default(), 2);
}
fn both_in_a_tuple_scrutinee() {
    let (a, b) = (Rc::new(RefCell::new(1)), Arc::new(Mutex::new(1)));
    match (*a.borrow(), *b.lock().unwrap()) { //~ relock
        (1, n) => *a.borrow_mut() = n,
        _ => {}
    };
}
fn made_by_a_macro() {
    macro_rules! locked {
        ($m:expr) => {
            $m.lock().unwrap()
        };
    }
    let m = Mutex::new(1);
    let _g = locked!(m); //~ relock
    locked!(m);
}
fn in_a_struct_base() {
    struct Pair(u8, u8);
    let m = RwLock::new(Pair(1, 2));
    *m.write().unwrap() = Pair { 0: 3, ..*m.read().unwrap() }; //~ relock
}
fn taken_only_when_absent() {
    let (m, mut held) = (Mutex::new(1), None);
    for _ in 0..3 {
        **held.get_or_insert_with(|| m.lock().unwrap()) += 1;
    }
}
fn one_half_of_a_split() {
    let c = RefCell::new((1, 2));
    let (a, _b) = RefMut::map_split(c.borrow_mut(), |p| (&mut p.0, &mut p.1)); //~ relock
    drop(a);
    c.borrow();
}
fn a_cloned_guard() {
    let c = RefCell::new(1);
    let first = c.borrow();
    let _second = Ref::clone(&first); //~ relock
    drop(first);
    c.borrow_mut();
}
fn put_where_anyone_can_drop_it() {
    let m = Mutex::new(1);
    let slot = RefCell::new(m.lock().ok());
    slot.replace(None);
    Vec::<u8>::new().extend(m.lock().into_iter().map(|g| *g));
    let mut all = vec![m.lock()];
    all.drain(..);
    m.lock();
}
fn after_a_counted_loop() {
    let (locks, mut all, mut i) = ([(); 3].map(Mutex::new), vec![], 0);
    while i < 3 {
        all.push(locks[i].lock());
        i += 1;
    }
    let c = RefCell::new(1);
    c.replace(*c.borrow()); //~ relock
}
fn taken_early_or_late() {
    fn step(m: &Mutex<u8>, tries: &[u8]) {
        let (mut early, mut tries) = (None, tries.iter());
        let _g = loop {
            let n = *tries.next().unwrap();
            if n > 1 && early.is_none() {
                early = Some(m.lock().unwrap());
            }
            if n % 2 == 0 {
                if early.is_none() {
                    break m.lock().unwrap();
                }
                break early.unwrap();
            }
        };
    }
    step(&Mutex::new(1), &[1, 3, 5, 0]);
}
fn moved_on_one_path() {
    let (m, mut kept) = (Mutex::new(1), Vec::new());
    {
        let g = m.lock().unwrap(); //~ relock
        if *g == 1 {
            kept.push(g);
        }
    }
    m.lock();
}
fn dropped_by_a_closure_in_a_slot() {
    fn once(f: impl FnOnce()) {
        let mut f = Some(f);
        let mut run = || f.take().unwrap()();
        run();
    }
    let m = Mutex::new(1);
    let g = m.lock();
    once(|| (drop(g), drop(m.lock())).0);
}
