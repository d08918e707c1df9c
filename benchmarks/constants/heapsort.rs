// Mutable slices of structs behind references: sort a table and sample it.
#[derive(Clone, Copy)]
struct Entry { key: u32, slot: u16 }

const fn sift(entries: &mut [Entry], mut root: usize, end: usize) {
    while 2 * root + 1 < end {
        let mut child = 2 * root + 1;
        if child + 1 < end && entries[child].key < entries[child + 1].key {
            child += 1;
        }
        if entries[root].key >= entries[child].key {
            return;
        }
        entries.swap(root, child);
        root = child;
    }
}

const fn median<const N: usize>() -> (u32, u16) {
    let mut entries = [Entry { key: 0, slot: 0 }; N];
    let mut index = 0;
    while index < N {
        entries[index] = Entry { key: (index as u32).wrapping_mul(2654435761), slot: index as u16 };
        index += 1;
    }
    while index > 0 {
        index -= 1;
        sift(&mut entries, index, N);
    }
    let mut end = N;
    while end > 1 {
        end -= 1;
        entries.swap(0, end);
        sift(&mut entries, 0, end);
    }
    (entries[N / 2].key, entries[N / 2].slot)
}

#[allow(long_running_const_eval)]
pub const MEDIAN: (u32, u16) = median::<16_000>();
