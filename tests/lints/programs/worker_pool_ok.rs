use std::sync::{Arc, Mutex, mpsc};
use std::thread;

fn main() {
    let (tx, rx) = mpsc::sync_channel(2);
    let rx = Arc::new(Mutex::new(rx));
    let total = Arc::new(Mutex::new(0));
    let hs: Vec<_> = (0..3)
        .map(|_| {
            let (rx, t) = (rx.clone(), total.clone());
            thread::spawn(move || {
                loop {
                    let Ok(n) = rx.lock().unwrap().recv() else { break };
                    *t.lock().unwrap() += n;
                }
            })
        })
        .collect();
    for n in 0..10 {
        total.lock();
        tx.send(n).unwrap();
    }
    drop(tx);
    for h in hs {
        h.join().unwrap();
    }
    println!("{}", total.lock().unwrap());
}
