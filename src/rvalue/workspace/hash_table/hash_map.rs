use crate::TryReserveError;
use crate::table::{self, Cursor, Table};
use alloc::alloc::Global;
use core::alloc::Allocator;
use core::borrow::Borrow;
use core::hash::{BuildHasher, Hash};
use core::marker::PhantomData;
use core::mem;

pub struct HashMap<K, V, S, A: Allocator = Global> {
    hasher: S,
    table: Table<(K, V), A>,
}

impl<K, V, S> HashMap<K, V, S> {
    pub const fn with_hasher(hasher: S) -> Self {
        Self::with_hasher_in(hasher, Global)
    }

    pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self {
        Self::with_capacity_and_hasher_in(capacity, hasher, Global)
    }
}

impl<K, V, S, A: Allocator> HashMap<K, V, S, A> {
    pub const fn with_hasher_in(hasher: S, alloc: A) -> Self {
        HashMap { hasher, table: Table::new(alloc) }
    }

    pub fn with_capacity_and_hasher_in(capacity: usize, hasher: S, alloc: A) -> Self {
        HashMap { hasher, table: Table::with_capacity(capacity, alloc) }
    }

    pub fn hasher(&self) -> &S {
        &self.hasher
    }

    pub fn capacity(&self) -> usize {
        self.table.slots.capacity()
    }

    pub fn len(&self) -> usize {
        self.table.slots.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn iter(&self) -> Iter<'_, K, V> {
        Iter { cursor: self.table.slots.cursor(), borrow: PhantomData }
    }

    pub fn iter_mut(&mut self) -> IterMut<'_, K, V> {
        IterMut { cursor: self.table.slots.cursor(), borrow: PhantomData }
    }

    pub fn into_iter(self) -> IntoIter<K, V, A> {
        IntoIter(self.table.into_iter())
    }

    pub fn drain(&mut self) -> Drain<'_, K, V, A> {
        Drain(self.table.drain())
    }

    pub fn extract_if<F>(&mut self, test: F) -> ExtractIf<'_, K, V, F, A> {
        ExtractIf { test, cursor: self.table.slots.cursor(), table: &mut self.table }
    }

    pub fn retain(&mut self, mut keep: impl FnMut(&K, &mut V) -> bool) {
        for _ in self.extract_if(|key: &K, value: &mut V| !keep(key, value)) {}
    }

    pub fn clear(&mut self) {
        self.drain();
    }

    fn pair<'a>(&self, index: usize) -> &'a mut (K, V) {
        unsafe { &mut *self.table.slots.item(index) }
    }
}

impl<K: Eq + Hash, V, S: BuildHasher, A: Allocator> HashMap<K, V, S, A> {
    pub fn reserve(&mut self, more: usize) {
        self.table.reserve(more, |pair| self.hasher.hash_one(&pair.0))
    }

    pub fn try_reserve(&mut self, more: usize) -> Result<(), TryReserveError> {
        self.table.try_reserve(more, |pair| self.hasher.hash_one(&pair.0))
    }

    pub fn shrink_to(&mut self, capacity: usize) {
        self.table.shrink_to(capacity, |pair| self.hasher.hash_one(&pair.0))
    }

    pub fn shrink_to_fit(&mut self) {
        self.shrink_to(0)
    }

    /// A repeated key needs no room, so a map that has some expects half of them to be new.
    pub fn extend_reserve(&mut self, more: usize) {
        self.reserve(if self.is_empty() { more } else { more.div_ceil(2) })
    }

    fn find_hashed<Q: ?Sized + Eq>(&self, hash: u64, key: &Q) -> Option<usize>
    where
        K: Borrow<Q>,
    {
        self.table.slots.find(hash, |pair| *key == *pair.0.borrow())
    }

    fn find<Q: ?Sized + Hash + Eq>(&self, key: &Q) -> Option<usize>
    where
        K: Borrow<Q>,
    {
        if self.is_empty() { None } else { self.find_hashed(self.hasher.hash_one(key), key) }
    }

    /// Where the key is, or else its hash. Either way there is then room for one more.
    pub(crate) fn locate<Q: ?Sized + Hash + Eq>(&mut self, key: &Q) -> Result<&mut (K, V), u64>
    where
        K: Borrow<Q>,
    {
        let hash = self.hasher.hash_one(key);
        self.reserve(1);
        match self.find_hashed(hash, key) {
            Some(index) => Ok(self.pair(index)),
            None => Err(hash),
        }
    }

    pub(crate) fn add(&mut self, hash: u64, key: K, value: V) -> &K {
        let index = self.table.slots.insert(hash, (key, value));
        &self.pair(index).0
    }

    pub fn insert(&mut self, key: K, value: V) -> Option<V> {
        match self.locate(&key) {
            Ok(pair) => Some(mem::replace(&mut pair.1, value)),
            Err(hash) => {
                self.add(hash, key, value);
                None
            }
        }
    }

    pub fn rustc_entry(&mut self, key: K) -> RustcEntry<'_, K, V, A> {
        let hash = self.hasher.hash_one(&key);
        if let Some(index) = self.find_hashed(hash, &key) {
            return RustcEntry::Occupied(RustcOccupiedEntry { index, table: &mut self.table });
        }
        self.reserve(1);
        RustcEntry::Vacant(RustcVacantEntry { hash, key, table: &mut self.table })
    }

    pub fn contains_key<Q: ?Sized + Hash + Eq>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
    {
        self.find(key).is_some()
    }

    pub fn get_key_value<Q: ?Sized + Hash + Eq>(&self, key: &Q) -> Option<(&K, &V)>
    where
        K: Borrow<Q>,
    {
        let pair = self.pair(self.find(key)?);
        Some((&pair.0, &pair.1))
    }

    pub fn get<Q: ?Sized + Hash + Eq>(&self, key: &Q) -> Option<&V>
    where
        K: Borrow<Q>,
    {
        Some(&self.pair(self.find(key)?).1)
    }

    pub fn get_mut<Q: ?Sized + Hash + Eq>(&mut self, key: &Q) -> Option<&mut V>
    where
        K: Borrow<Q>,
    {
        Some(&mut self.pair(self.find(key)?).1)
    }

    pub fn get_disjoint_mut<Q: ?Sized + Hash + Eq, const N: usize>(
        &mut self,
        keys: [&Q; N],
    ) -> [Option<&mut V>; N]
    where
        K: Borrow<Q>,
    {
        let found = keys.map(|key| self.find(key));
        if (0..N).any(|n| found[n].is_some() && found[..n].contains(&found[n])) {
            panic!("duplicate keys found");
        }
        found.map(|index| Some(&mut self.pair(index?).1))
    }

    pub unsafe fn get_disjoint_unchecked_mut<Q: ?Sized + Hash + Eq, const N: usize>(
        &mut self,
        keys: [&Q; N],
    ) -> [Option<&mut V>; N]
    where
        K: Borrow<Q>,
    {
        self.get_disjoint_mut(keys)
    }

    pub fn remove_entry<Q: ?Sized + Hash + Eq>(&mut self, key: &Q) -> Option<(K, V)>
    where
        K: Borrow<Q>,
    {
        let index = self.find_hashed(self.hasher.hash_one(key), key)?;
        Some(self.table.slots.take(index))
    }

    pub fn remove<Q: ?Sized + Hash + Eq>(&mut self, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
    {
        Some(self.remove_entry(key)?.1)
    }
}

impl<K: Clone, V: Clone, S: Clone, A: Allocator + Clone> Clone for HashMap<K, V, S, A> {
    fn clone(&self) -> Self {
        HashMap { hasher: self.hasher.clone(), table: self.table.clone() }
    }
}

impl<K: Eq + Hash, V, S: BuildHasher, A: Allocator> Extend<(K, V)> for HashMap<K, V, S, A> {
    fn extend<I: IntoIterator<Item = (K, V)>>(&mut self, pairs: I) {
        let pairs = pairs.into_iter();
        HashMap::extend_reserve(self, pairs.size_hint().0);
        pairs.for_each(|(key, value)| drop(self.insert(key, value)));
    }
}

impl<'a, K, V, S, A> Extend<(&'a K, &'a V)> for HashMap<K, V, S, A>
where
    K: Eq + Hash + Copy,
    V: Copy,
    S: BuildHasher,
    A: Allocator,
{
    fn extend<I: IntoIterator<Item = (&'a K, &'a V)>>(&mut self, pairs: I) {
        self.extend(pairs.into_iter().map(|(key, value)| (*key, *value)))
    }
}

pub struct Iter<'a, K, V> {
    cursor: Cursor<(K, V)>,
    borrow: PhantomData<(&'a K, &'a V)>,
}

pub struct IterMut<'a, K, V> {
    cursor: Cursor<(K, V)>,
    borrow: PhantomData<(&'a K, &'a mut V)>,
}

unsafe impl<K: Send, V: Send> Send for IterMut<'_, K, V> {}

pub struct IntoIter<K, V, A: Allocator = Global>(table::IntoIter<(K, V), A>);

pub struct Drain<'a, K, V, A: Allocator = Global>(table::Drain<'a, (K, V), A>);

/// `$pair` makes the item from a pointer to a key and its value.
macro_rules! iterator {
    ([$($params:tt)*] $name:ty, $($cursor:tt).+, $item:ty, |$pair:ident| $make:expr) => {
        impl<$($params)*> Iterator for $name {
            type Item = $item;

            fn next(&mut self) -> Option<$item> {
                match self.$($cursor).+.next_item() {
                    Some($pair) => Some(unsafe { $make }),
                    None => None,
                }
            }

            fn size_hint(&self) -> (usize, Option<usize>) {
                (self.len(), Some(self.len()))
            }
        }

        impl<$($params)*> $name {
            pub fn len(&self) -> usize {
                self.$($cursor).+.left
            }

            /// What is left, without moving on.
            pub fn rustc_iter(&self) -> Iter<'_, K, V> {
                Iter { cursor: self.$($cursor).+.copy(), borrow: PhantomData }
            }
        }
    };
}

iterator!(['a, K, V] Iter<'a, K, V>, cursor, (&'a K, &'a V), |p| (&(*p).0, &(*p).1));
iterator!(['a, K, V] IterMut<'a, K, V>, cursor, (&'a K, &'a mut V), |p| (&(*p).0, &mut (*p).1));
iterator!([K, V, A: Allocator] IntoIter<K, V, A>, 0.cursor, (K, V), |p| p.read());
iterator!(['a, K, V, A: Allocator] Drain<'a, K, V, A>, 0.cursor, (K, V), |p| p.read());

impl<K, V> Clone for Iter<'_, K, V> {
    fn clone(&self) -> Self {
        Iter { cursor: self.cursor.copy(), borrow: PhantomData }
    }
}

impl<K, V> Default for Iter<'_, K, V> {
    fn default() -> Self {
        Iter { cursor: Cursor::finished(), borrow: PhantomData }
    }
}

impl<K, V> Default for IterMut<'_, K, V> {
    fn default() -> Self {
        IterMut { cursor: Cursor::finished(), borrow: PhantomData }
    }
}

impl<K, V> Default for IntoIter<K, V> {
    fn default() -> Self {
        IntoIter(Table::new(Global).into_iter())
    }
}

pub struct ExtractIf<'a, K, V, F, A: Allocator = Global> {
    test: F,
    cursor: Cursor<(K, V)>,
    table: &'a mut Table<(K, V), A>,
}

impl<K, V, F, A: Allocator> ExtractIf<'_, K, V, F, A> {
    pub(crate) fn next_by(&mut self, ask: impl Fn(&mut F, &mut (K, V)) -> bool) -> Option<(K, V)> {
        loop {
            let index = self.cursor.next_index()?;
            if ask(&mut self.test, unsafe { &mut *self.table.slots.item(index) }) {
                return Some(self.table.slots.take(index));
            }
        }
    }

    pub fn size_hint(&self) -> (usize, Option<usize>) {
        (0, Some(self.cursor.left))
    }
}

impl<K, V, F: FnMut(&K, &mut V) -> bool, A: Allocator> Iterator for ExtractIf<'_, K, V, F, A> {
    type Item = (K, V);

    fn next(&mut self) -> Option<(K, V)> {
        self.next_by(|test, pair| test(&pair.0, &mut pair.1))
    }
}

pub enum RustcEntry<'a, K, V, A: Allocator = Global> {
    Occupied(RustcOccupiedEntry<'a, K, V, A>),
    Vacant(RustcVacantEntry<'a, K, V, A>),
}

pub struct RustcOccupiedEntry<'a, K, V, A: Allocator = Global> {
    index: usize,
    table: &'a mut Table<(K, V), A>,
}

impl<'a, K, V, A: Allocator> RustcOccupiedEntry<'a, K, V, A> {
    fn pair(&self) -> &'a mut (K, V) {
        unsafe { &mut *self.table.slots.item(self.index) }
    }

    pub fn key(&self) -> &K {
        &self.pair().0
    }

    pub fn get(&self) -> &V {
        &self.pair().1
    }

    pub fn get_mut(&mut self) -> &mut V {
        &mut self.pair().1
    }

    pub fn into_mut(self) -> &'a mut V {
        &mut self.pair().1
    }

    pub fn insert(&mut self, value: V) -> V {
        mem::replace(self.get_mut(), value)
    }

    pub fn remove_entry(self) -> (K, V) {
        self.table.slots.take(self.index)
    }

    pub fn remove(self) -> V {
        self.remove_entry().1
    }
}

pub struct RustcVacantEntry<'a, K, V, A: Allocator = Global> {
    hash: u64,
    key: K,
    table: &'a mut Table<(K, V), A>,
}

impl<'a, K, V, A: Allocator> RustcVacantEntry<'a, K, V, A> {
    pub fn key(&self) -> &K {
        &self.key
    }

    pub fn into_key(self) -> K {
        self.key
    }

    pub fn insert_entry(self, value: V) -> RustcOccupiedEntry<'a, K, V, A> {
        let index = self.table.slots.insert(self.hash, (self.key, value));
        RustcOccupiedEntry { index, table: self.table }
    }

    pub fn insert(self, value: V) -> &'a mut V {
        self.insert_entry(value).into_mut()
    }
}
