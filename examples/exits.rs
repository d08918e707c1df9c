//! A value's life has several ways to end: at `else`, at `?`, by a move, or with its scope.
//!
//!     rvalue explain examples/exits.rs --variables

use std::sync::Mutex;

pub const SLOTS: [u8; 2 * 2] = [1 << 3; 4];

pub fn take(jobs: &Mutex<Vec<String>>) -> Option<usize> {
    let Some(job) = jobs.lock().unwrap().pop() else {
        jobs.lock().unwrap().push(String::new());
        return None;
    };
    let rest = jobs.lock().unwrap();
    Some(rest.first()?.len() + job.len())
}

pub fn show(text: String, keep: bool) {
    let word = text.trim();
    println!("{word}");
    if !keep {
        drop(text);
    }
}
