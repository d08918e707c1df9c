#![feature(thread_local)]

#[thread_local]
static COUNT: u32 = 0;

fn outlives_the_thread() -> &'static u32 {
    &COUNT //~ E0712
}

fn within_the_function() -> u32 {
    let count = &COUNT;
    *count
}
