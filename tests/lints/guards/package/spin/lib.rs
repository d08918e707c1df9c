pub struct Mutex<T>(T);
pub struct MutexGuard<'a, T>(&'a mut T);

impl<T> Mutex<T> {
    pub fn lock(&self) -> MutexGuard<'_, T> { loop {} }
}
impl<T> Drop for MutexGuard<'_, T> { fn drop(&mut self) {} }
