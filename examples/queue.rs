//! A deadlock that the source does not show: `drain` still holds the lock when `retry` takes it.
//!
//!     rvalue explain examples/queue.rs

use std::sync::Mutex;

pub struct Job {
    pub attempts: u32,
}

pub fn drain(queue: &Mutex<Vec<Job>>) {
    while let Some(job) = queue.lock().unwrap().pop() {
        retry(queue, job);
    }
}

fn retry(queue: &Mutex<Vec<Job>>, job: Job) {
    if job.attempts < 3 {
        let attempts = job.attempts + 1;
        queue.lock().unwrap().push(Job { attempts });
    }
}
