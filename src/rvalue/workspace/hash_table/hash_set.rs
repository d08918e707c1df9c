//! A set is a map whose values are `()`.

use crate::TryReserveError;
use crate::hash_map::{self as map, HashMap, RustcEntry};
use alloc::alloc::Global;
use core::alloc::Allocator;
use core::borrow::Borrow;
use core::hash::{BuildHasher, Hash};
use core::marker::PhantomData;
use core::{fmt, mem};

#[derive(Clone)]
pub struct HashSet<T, S, A: Allocator = Global>(HashMap<T, (), S, A>);

impl<T, S> HashSet<T, S> {
    pub const fn with_hasher(hasher: S) -> Self {
        HashSet(HashMap::with_hasher(hasher))
    }

    pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self {
        HashSet(HashMap::with_capacity_and_hasher(capacity, hasher))
    }
}

impl<T, S, A: Allocator> HashSet<T, S, A> {
    pub const fn with_hasher_in(hasher: S, alloc: A) -> Self {
        HashSet(HashMap::with_hasher_in(hasher, alloc))
    }

    pub fn with_capacity_and_hasher_in(capacity: usize, hasher: S, alloc: A) -> Self {
        HashSet(HashMap::with_capacity_and_hasher_in(capacity, hasher, alloc))
    }

    pub fn hasher(&self) -> &S {
        self.0.hasher()
    }

    pub fn capacity(&self) -> usize {
        self.0.capacity()
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn iter(&self) -> Iter<'_, T> {
        Iter(self.0.iter())
    }

    pub fn into_iter(self) -> IntoIter<T, A> {
        IntoIter(self.0.into_iter())
    }

    pub fn drain(&mut self) -> Drain<'_, T, A> {
        Drain(self.0.drain())
    }

    pub fn extract_if<F>(&mut self, test: F) -> ExtractIf<'_, T, F, A> {
        ExtractIf(self.0.extract_if(test))
    }

    pub fn retain(&mut self, mut keep: impl FnMut(&T) -> bool) {
        self.0.retain(|item, _| keep(item))
    }

    pub fn clear(&mut self) {
        self.0.clear()
    }
}

impl<T: Eq + Hash, S: BuildHasher, A: Allocator> HashSet<T, S, A> {
    pub fn reserve(&mut self, more: usize) {
        self.0.reserve(more)
    }

    pub fn try_reserve(&mut self, more: usize) -> Result<(), TryReserveError> {
        self.0.try_reserve(more)
    }

    pub fn extend_reserve(&mut self, more: usize) {
        self.0.extend_reserve(more)
    }

    pub fn shrink_to(&mut self, capacity: usize) {
        self.0.shrink_to(capacity)
    }

    pub fn shrink_to_fit(&mut self) {
        self.0.shrink_to_fit()
    }

    pub fn extend(&mut self, items: impl IntoIterator<Item = T>) {
        self.0.extend(items.into_iter().map(|item| (item, ())))
    }

    pub fn insert(&mut self, item: T) -> bool {
        self.0.insert(item, ()).is_none()
    }

    pub fn replace(&mut self, item: T) -> Option<T> {
        match self.0.locate(&item) {
            Ok(pair) => Some(mem::replace(&mut pair.0, item)),
            Err(hash) => {
                self.0.add(hash, item, ());
                None
            }
        }
    }

    pub fn get_or_insert(&mut self, item: T) -> &T {
        match self.0.locate(&item).map(|pair| &raw const pair.0) {
            Ok(found) => unsafe { &*found },
            Err(hash) => self.0.add(hash, item, ()),
        }
    }

    pub fn get_or_insert_with<Q: ?Sized + Hash + Eq>(
        &mut self,
        key: &Q,
        make: impl FnOnce(&Q) -> T,
    ) -> &T
    where
        T: Borrow<Q>,
    {
        match self.0.locate(key).map(|pair| &raw const pair.0) {
            Ok(found) => unsafe { &*found },
            Err(hash) => self.0.add(hash, make(key), ()),
        }
    }

    pub fn entry(&mut self, item: T) -> Entry<'_, T, S, A> {
        match self.0.rustc_entry(item) {
            RustcEntry::Occupied(entry) => Entry::Occupied(OccupiedEntry(entry, PhantomData)),
            RustcEntry::Vacant(entry) => Entry::Vacant(VacantEntry(entry, PhantomData)),
        }
    }

    pub fn contains<Q: ?Sized + Hash + Eq>(&self, key: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        self.0.contains_key(key)
    }

    pub fn get<Q: ?Sized + Hash + Eq>(&self, key: &Q) -> Option<&T>
    where
        T: Borrow<Q>,
    {
        Some(self.0.get_key_value(key)?.0)
    }

    pub fn take<Q: ?Sized + Hash + Eq>(&mut self, key: &Q) -> Option<T>
    where
        T: Borrow<Q>,
    {
        Some(self.0.remove_entry(key)?.0)
    }

    pub fn remove<Q: ?Sized + Hash + Eq>(&mut self, key: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        self.0.remove(key).is_some()
    }
}

pub struct Iter<'a, T>(map::Iter<'a, T, ()>);

pub struct IntoIter<T, A: Allocator = Global>(map::IntoIter<T, (), A>);

pub struct Drain<'a, T, A: Allocator = Global>(map::Drain<'a, T, (), A>);

macro_rules! keys {
    ([$($params:tt)*] $name:ty, $item:ty) => {
        impl<$($params)*> Iterator for $name {
            type Item = $item;

            fn next(&mut self) -> Option<$item> {
                Some(self.0.next()?.0)
            }

            fn size_hint(&self) -> (usize, Option<usize>) {
                self.0.size_hint()
            }
        }

        impl<$($params)*> ExactSizeIterator for $name {}

        impl<$($params)*> fmt::Debug for $name where T: fmt::Debug {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_list().entries(Iter(self.0.rustc_iter())).finish()
            }
        }
    };
}

keys!(['a, T] Iter<'a, T>, &'a T);
keys!([T, A: Allocator] IntoIter<T, A>, T);
keys!(['a, T, A: Allocator] Drain<'a, T, A>, T);

impl<T> Clone for Iter<'_, T> {
    fn clone(&self) -> Self {
        Iter(self.0.clone())
    }
}

impl<T> Default for Iter<'_, T> {
    fn default() -> Self {
        Iter(Default::default())
    }
}

impl<T> Default for IntoIter<T> {
    fn default() -> Self {
        IntoIter(Default::default())
    }
}

pub struct ExtractIf<'a, T, F, A: Allocator = Global>(map::ExtractIf<'a, T, (), F, A>);

impl<T, F: FnMut(&T) -> bool, A: Allocator> Iterator for ExtractIf<'_, T, F, A> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        Some(self.0.next_by(|test, pair| test(&pair.0))?.0)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

pub enum Entry<'a, T, S, A: Allocator = Global> {
    Occupied(OccupiedEntry<'a, T, S, A>),
    Vacant(VacantEntry<'a, T, S, A>),
}

pub struct OccupiedEntry<'a, T, S, A: Allocator = Global>(
    map::RustcOccupiedEntry<'a, T, (), A>,
    PhantomData<&'a mut S>,
);

impl<T, S, A: Allocator> OccupiedEntry<'_, T, S, A> {
    pub fn get(&self) -> &T {
        self.0.key()
    }

    pub fn remove(self) -> T {
        self.0.remove_entry().0
    }
}

pub struct VacantEntry<'a, T, S, A: Allocator = Global>(
    map::RustcVacantEntry<'a, T, (), A>,
    PhantomData<&'a mut S>,
);

impl<'a, T, S, A: Allocator> VacantEntry<'a, T, S, A> {
    pub fn get(&self) -> &T {
        self.0.key()
    }

    pub fn into_value(self) -> T {
        self.0.into_key()
    }

    pub fn insert(self) -> OccupiedEntry<'a, T, S, A> {
        OccupiedEntry(self.0.insert_entry(()), PhantomData)
    }
}
