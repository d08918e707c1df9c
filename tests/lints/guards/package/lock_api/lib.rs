pub struct RwLock<T>(T);
pub struct RwLockReadGuard<'a, T>(&'a mut T);
pub struct RwLockWriteGuard<'a, T>(&'a mut T);
pub struct RwLockUpgradableReadGuard<'a, T>(&'a mut T);
pub struct ReentrantMutex<T>(T);
pub struct ReentrantMutexGuard<'a, T>(&'a mut T);

impl<T> RwLock<T> {
    pub fn read(&self) -> RwLockReadGuard<'_, T> { loop {} }
    pub fn write(&self) -> RwLockWriteGuard<'_, T> { loop {} }
    pub fn try_write(&self) -> Option<RwLockWriteGuard<'_, T>> { loop {} }
    pub fn upgradable_read(&self) -> RwLockUpgradableReadGuard<'_, T> { loop {} }
}
impl<'a, T> RwLockUpgradableReadGuard<'a, T> {
    pub fn upgrade(_: Self) -> RwLockWriteGuard<'a, T> { loop {} }
}
impl<T> RwLockWriteGuard<'_, T> {
    pub fn unlocked<U>(_: &mut Self, _: impl FnOnce() -> U) -> U { loop {} }
}
impl<T> ReentrantMutex<T> {
    pub fn lock(&self) -> ReentrantMutexGuard<'_, T> { loop {} }
}
impl<T> Drop for RwLockReadGuard<'_, T> { fn drop(&mut self) {} }
impl<T> Drop for RwLockWriteGuard<'_, T> { fn drop(&mut self) {} }
impl<T> Drop for RwLockUpgradableReadGuard<'_, T> { fn drop(&mut self) {} }
impl<T> Drop for ReentrantMutexGuard<'_, T> { fn drop(&mut self) {} }
