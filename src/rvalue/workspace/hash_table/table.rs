//! Open addressing over one allocation: a tag byte for each slot, and then the slots.
//!
//! A search looks through a window of slots at a time, and ends with the first window that has an
//! empty one.

use crate::TryReserveError;
use alloc::alloc::handle_alloc_error;
use core::alloc::{Allocator, Layout};
use core::marker::PhantomData;
use core::mem;
use core::ptr::NonNull;

const WINDOW: usize = 16;
// The tag of a slot in use is the top seven bits of its hash.
const EMPTY: u8 = 0x80;
const VACATED: u8 = 0x81;

/// The memory of a table. It frees and drops nothing by itself.
pub struct Slots<T> {
    tags: NonNull<u8>,
    count: usize,
    len: usize,
    /// How many empty slots may still be filled.
    room: usize,
    items: PhantomData<T>,
}

unsafe impl<T: Send> Send for Slots<T> {}
unsafe impl<T: Sync> Sync for Slots<T> {}

fn tag_of(hash: u64) -> u8 {
    (hash >> 57) as u8
}

fn capacity_of(count: usize) -> usize {
    if count <= 8 { count.saturating_sub(1) } else { count - count / 8 }
}

impl<T> Slots<T> {
    const fn none() -> Self {
        let tags = NonNull::<T>::dangling().cast();
        Slots { tags, count: 0, len: 0, room: 0, items: PhantomData }
    }

    fn count_for(capacity: usize) -> Option<usize> {
        let least = match size_of::<T>() {
            0 | 1 => 14,
            2 | 3 => 7,
            _ => 3,
        };
        match capacity.max(least) {
            0..4 => Some(4),
            4..8 => Some(8),
            8..15 => Some(16),
            many => Some((many.checked_mul(8)? / 7).next_power_of_two()),
        }
    }

    fn layout(count: usize) -> Option<Layout> {
        let size = count.checked_mul(size_of::<T>())?.checked_add(count.max(align_of::<T>()))?;
        Layout::from_size_align(size, align_of::<T>()).ok()
    }

    fn allocate(count: Option<usize>, alloc: &impl Allocator) -> Result<Self, TryReserveError> {
        let (Some(count), Some(layout)) = (count, count.and_then(Self::layout)) else {
            return Err(TryReserveError::CapacityOverflow);
        };
        let Ok(memory) = alloc.allocate(layout) else {
            return Err(TryReserveError::AllocError { layout });
        };
        let mut slots = Slots { tags: memory.cast(), count, len: 0, room: 0, items: PhantomData };
        slots.forget_all();
        Ok(slots)
    }

    fn free(&self, alloc: &impl Allocator) {
        if self.count > 0 {
            unsafe { alloc.deallocate(self.tags, Self::layout(self.count).unwrap_unchecked()) }
        }
    }

    fn forget_all(&mut self) {
        unsafe { self.tags.write_bytes(EMPTY, self.count) };
        self.len = 0;
        self.room = capacity_of(self.count);
    }

    /// An index wraps around the end.
    fn tag(&self, index: usize) -> u8 {
        unsafe { *self.tags.as_ptr().add(index & (self.count - 1)) }
    }

    fn set_tag(&mut self, index: usize, tag: u8) {
        unsafe { *self.tags.as_ptr().add(index) = tag }
    }

    pub fn item(&self, index: usize) -> *mut T {
        let start = if self.count > align_of::<T>() { self.count } else { align_of::<T>() };
        unsafe { (self.tags.as_ptr().add(start) as *mut T).add(index) }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn capacity(&self) -> usize {
        self.len + self.room
    }

    pub fn find(&self, hash: u64, mut matches: impl FnMut(&T) -> bool) -> Option<usize> {
        let (wanted, mut start, mut stride) = (tag_of(hash), hash as usize, 0);
        let width = if self.count < WINDOW { self.count } else { WINDOW };
        let mut is_last = self.len == 0;
        while !is_last {
            let mut step = 0;
            while step < width {
                let index = start.wrapping_add(step) & (self.count - 1);
                let tag = unsafe { *self.tags.as_ptr().add(index) };
                if tag == wanted && matches(unsafe { &*self.item(index) }) {
                    return Some(index);
                }
                is_last |= tag == EMPTY;
                step += 1;
            }
            stride += WINDOW;
            start = start.wrapping_add(stride);
        }
        None
    }

    /// There has to be room.
    pub fn insert(&mut self, hash: u64, item: T) -> usize {
        let (mut index, mut step) = (hash as usize, 0);
        while self.tag(index) < EMPTY {
            step += 1;
            index = index.wrapping_add(if step % WINDOW == 0 { step - WINDOW + 1 } else { 1 });
        }
        index &= self.count - 1;
        self.room -= (self.tag(index) == EMPTY) as usize;
        self.len += 1;
        self.set_tag(index, tag_of(hash));
        unsafe { self.item(index).write(item) };
        index
    }

    pub fn take(&mut self, index: usize) -> T {
        // If a whole window around the slot has no empty one, a search may have gone on past it.
        let (mut before, mut after) = (0, 0);
        while before < WINDOW && self.tag(index.wrapping_sub(before + 1)) != EMPTY {
            before += 1;
        }
        while after < WINDOW && self.tag(index + after) != EMPTY {
            after += 1;
        }
        let is_passed = before + after >= WINDOW;
        self.set_tag(index, if is_passed { VACATED } else { EMPTY });
        self.room += !is_passed as usize;
        self.len -= 1;
        unsafe { self.item(index).read() }
    }

    pub fn cursor(&self) -> Cursor<T> {
        Cursor { tag: self.tags, item: self.item_or_dangling(), index: 0, left: self.len }
    }

    fn item_or_dangling(&self) -> NonNull<T> {
        if self.count == 0 {
            NonNull::dangling()
        } else {
            unsafe { NonNull::new_unchecked(self.item(0)) }
        }
    }
}

/// Visits the slots in use. The one that it gave last may be taken meanwhile.
pub struct Cursor<T> {
    tag: NonNull<u8>,
    item: NonNull<T>,
    index: usize,
    pub left: usize,
}

// Whatever holds a cursor has a marker that says how it may be shared.
unsafe impl<T> Send for Cursor<T> {}
unsafe impl<T> Sync for Cursor<T> {}
impl<T> core::panic::UnwindSafe for Cursor<T> {}

impl<T> Cursor<T> {
    pub fn finished() -> Self {
        Slots::none().cursor()
    }

    pub fn copy(&self) -> Self {
        Cursor { ..*self }
    }

    pub fn next_index(&mut self) -> Option<usize> {
        if self.left == 0 {
            return None;
        }
        while unsafe { *self.tag.as_ptr().add(self.index) } >= EMPTY {
            self.index += 1;
        }
        self.left -= 1;
        self.index += 1;
        Some(self.index - 1)
    }

    pub fn next_item(&mut self) -> Option<*mut T> {
        match self.next_index() {
            Some(index) => Some(unsafe { self.item.as_ptr().add(index) }),
            None => None,
        }
    }

    fn drop_rest(&mut self) {
        while mem::needs_drop::<T>()
            && let Some(item) = self.next_item()
        {
            unsafe { item.drop_in_place() }
        }
    }
}

pub struct Table<T, A: Allocator> {
    pub slots: Slots<T>,
    alloc: A,
}

fn or_panic<T>(result: Result<T, TryReserveError>) -> T {
    match result {
        Ok(value) => value,
        Err(TryReserveError::CapacityOverflow) => panic!("Hash table capacity overflow"),
        Err(TryReserveError::AllocError { layout }) => handle_alloc_error(layout),
    }
}

impl<T, A: Allocator> Table<T, A> {
    pub const fn new(alloc: A) -> Self {
        Table { slots: Slots::none(), alloc }
    }

    pub fn with_capacity(capacity: usize, alloc: A) -> Self {
        let mut table = Table::new(alloc);
        table.reserve(capacity, |_| 0);
        table
    }

    pub fn reserve(&mut self, more: usize, hash: impl Fn(&T) -> u64) {
        if more > self.slots.room {
            or_panic(self.try_reserve(more, hash))
        }
    }

    pub fn try_reserve(
        &mut self,
        more: usize,
        hash: impl Fn(&T) -> u64,
    ) -> Result<(), TryReserveError> {
        if more <= self.slots.room {
            return Ok(());
        }
        let needed = self.slots.len.checked_add(more).ok_or(TryReserveError::CapacityOverflow)?;
        let full = capacity_of(self.slots.count);
        // Where most slots are only vacated, it is enough to clear those.
        let capacity = if needed <= full / 2 { full } else { needed.max(full + 1) };
        self.rebuild(Slots::<T>::count_for(capacity), hash)
    }

    pub fn shrink_to(&mut self, capacity: usize, hash: impl Fn(&T) -> u64) {
        let capacity = capacity.max(self.slots.len);
        if capacity == 0 {
            mem::replace(&mut self.slots, Slots::none()).free(&self.alloc);
        } else if let Some(count) = Slots::<T>::count_for(capacity)
            && count < self.slots.count
        {
            or_panic(self.rebuild(Some(count), hash))
        }
    }

    /// The old slots own the items until the end, so a hash that panics loses none.
    fn rebuild(
        &mut self,
        count: Option<usize>,
        hash: impl Fn(&T) -> u64,
    ) -> Result<(), TryReserveError> {
        let mut new = Slots::allocate(count, &self.alloc)?;
        let mut cursor = self.slots.cursor();
        while let Some(item) = cursor.next_item() {
            new.insert(hash(unsafe { &*item }), unsafe { item.read() });
        }
        mem::replace(&mut self.slots, new).free(&self.alloc);
        Ok(())
    }

    pub fn drain(&mut self) -> Drain<'_, T, A> {
        let slots = mem::replace(&mut self.slots, Slots::none());
        Drain { cursor: slots.cursor(), slots, home: NonNull::from(self), borrow: PhantomData }
    }

    pub fn into_iter(mut self) -> IntoIter<T, A> {
        let cursor = self.slots.cursor();
        self.slots.len = 0;
        IntoIter { cursor, _table: self }
    }
}

impl<T: Clone, A: Allocator + Clone> Clone for Table<T, A> {
    fn clone(&self) -> Self {
        let (mut twin, old) = (Table::<T, A>::new(self.alloc.clone()), &self.slots);
        if old.count > 0 {
            twin.slots = or_panic(Slots::allocate(Some(old.count), &twin.alloc));
            for index in 0..old.count {
                if old.tag(index) < EMPTY {
                    unsafe { twin.slots.item(index).write((*old.item(index)).clone()) };
                    twin.slots.len += 1;
                }
                twin.slots.set_tag(index, old.tag(index));
            }
            twin.slots.room = old.room;
        }
        twin
    }
}

unsafe impl<#[may_dangle] T, A: Allocator> Drop for Table<T, A> {
    fn drop(&mut self) {
        self.slots.cursor().drop_rest();
        self.slots.free(&self.alloc);
    }
}

/// Its table counts as empty, and only frees the memory.
pub struct IntoIter<T, A: Allocator> {
    pub cursor: Cursor<T>,
    _table: Table<T, A>,
}

unsafe impl<#[may_dangle] T, A: Allocator> Drop for IntoIter<T, A> {
    fn drop(&mut self) {
        self.cursor.drop_rest();
    }
}

/// It holds the slots meanwhile, so that to forget it leaves the table empty.
pub struct Drain<'a, T, A: Allocator> {
    pub cursor: Cursor<T>,
    slots: Slots<T>,
    home: NonNull<Table<T, A>>,
    borrow: PhantomData<&'a Table<T, A>>,
}

unsafe impl<T: Send, A: Allocator + Send> Send for Drain<'_, T, A> {}
unsafe impl<T: Sync, A: Allocator + Sync> Sync for Drain<'_, T, A> {}

impl<T, A: Allocator> Drop for Drain<'_, T, A> {
    fn drop(&mut self) {
        self.cursor.drop_rest();
        self.slots.forget_all();
        unsafe { self.home.as_mut().slots = mem::replace(&mut self.slots, Slots::none()) };
    }
}
