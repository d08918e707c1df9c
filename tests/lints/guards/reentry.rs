// A library: nothing here makes the values and calls the methods too.
use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;
use std::sync::{Arc, Mutex, RwLock, Weak};

pub struct Worker {
    pending: Arc<Mutex<Vec<u8>>>,
    spare: Arc<Mutex<Vec<u8>>>,
}
impl Worker {
    fn new(pending: Arc<Mutex<Vec<u8>>>) -> Self {
        Worker { pending, spare: Arc::default() }
    }
    fn backlog(&self) -> usize {
        self.pending.lock().unwrap().len()
    }
    fn reserve(&self) -> usize {
        self.spare.lock().unwrap().len()
    }
}
pub struct Server {
    queue: Arc<Mutex<Vec<u8>>>,
    workers: Vec<Worker>,
}
impl Server {
    pub fn new() -> Self {
        Server { queue: Arc::default(), workers: Vec::new() }
    }
    pub fn hire(&mut self) {
        self.workers.push(Worker::new(Arc::clone(&self.queue)));
    }
    pub fn submit(&self) {
        let mut queue = self.queue.lock().unwrap(); //~ relock
        queue.push(self.workers[0].backlog() as u8);
    }
    pub fn top_up(&self) {
        let mut queue = self.queue.lock().unwrap();
        queue.push(self.workers[0].reserve() as u8);
    }
}

pub struct Window {
    tabs: RwLock<HashMap<u8, Tab>>,
}
pub struct Tab {
    window: Weak<Window>,
    opener: Weak<Window>,
}
impl Window {
    pub fn open(self: &Arc<Self>, id: u8, opener: &Arc<Window>) {
        let tab = Tab { window: Arc::downgrade(self), opener: Arc::downgrade(opener) };
        let replaced = self.tabs.write().unwrap().insert(id, tab);
    }
    pub fn close(&self, id: u8) {
        self.tabs.write().unwrap().remove(&id); //~ relock
    }
    pub fn greet(&self, id: u8) {
        let tabs = self.tabs.write().unwrap(); //~ possible_relock
        tabs[&id].opener.upgrade().map(|other| other.tabs.read().is_ok());
    }
}
impl Drop for Tab {
    fn drop(&mut self) {
        if let Some(window) = self.window.upgrade() {
            window.tabs.read();
        }
    }
}

pub struct Account(Mutex<u32>);
impl Account {
    pub fn merge(&self, other: &Account) {
        *self.0.lock().unwrap() += *other.0.lock().unwrap(); //~ possible_relock
    }
    pub fn merge_another(&self, other: &Account) {
        if !std::ptr::eq(self, other) {
            *self.0.lock().unwrap() += *other.0.lock().unwrap();
        }
    }
}

#[derive(Default)]
pub struct Button {
    clicks: RefCell<Vec<Box<dyn Fn(&Button, u8)>>>,
    title: RefCell<String>,
}
impl Button {
    pub fn on_click(&self, listener: impl Fn(&Button, u8) + 'static) {
        self.clicks.borrow_mut().push(Box::new(listener));
    }
    pub fn click(&self) {
        for listener in self.clicks.borrow().iter() { //~ relock callback_under_guard
            listener(self, 1);
        }
    }
    pub fn once(&self) {
        self.on_click(|button, _| button.clicks.borrow_mut().clear());
    }
    pub fn retitle(&self, change: impl FnOnce(&mut String)) {
        change(&mut self.title.borrow_mut()); //~ callback_under_guard
    }
    fn privately(&self, change: impl FnOnce(&mut String)) {
        change(&mut self.title.borrow_mut());
    }
    pub fn clear(&self) {
        self.privately(String::clear);
    }
}

// A bar draws into a group's screen, but that screen draws into another one.
pub struct Group(Arc<Mutex<Screen>>);
pub struct Screen(Option<Target>);
pub struct Target(Arc<Mutex<Screen>>);
impl Group {
    pub fn target(&self) -> Target {
        Target(self.0.clone())
    }
    pub fn draw(&self) {
        let screen = self.0.lock().unwrap(); //~ possible_relock
        screen.0.as_ref().map(|outer| outer.0.lock().is_ok());
    }
}
