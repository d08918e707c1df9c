pub struct DashMap<K, V>(K, V);
pub struct Ref<'a, V>(&'a V);
pub struct Iter<'a, V>(Ref<'a, V>);

impl<K, V> DashMap<K, V> {
    pub fn get(&self, _: &K) -> Option<Ref<'_, V>> { loop {} }
    pub fn insert(&self, _: K, _: V) -> Option<V> { loop {} }
    pub fn iter(&self) -> Iter<'_, V> { loop {} }
    pub fn len(&self) -> usize { loop {} }
    pub fn retain(&self, _: impl FnMut(&K, &mut V) -> bool) { loop {} }
}
impl<'a, V> Iterator for Iter<'a, V> {
    type Item = Ref<'a, V>;
    fn next(&mut self) -> Option<Ref<'a, V>> { loop {} }
}
impl<V> Drop for Ref<'_, V> { fn drop(&mut self) {} }
