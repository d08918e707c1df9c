// Generics and unsafe code: a breadth-first search with a ring buffer of `MaybeUninit`s.
#![allow(long_running_const_eval)]

use std::mem::MaybeUninit;

struct Queue<T, const N: usize> { slots: [MaybeUninit<T>; N], head: usize, length: usize }

impl<T: Copy, const N: usize> Queue<T, N> {
    const fn new() -> Self { Self { slots: [MaybeUninit::uninit(); N], head: 0, length: 0 } }

    const fn push(&mut self, item: T) {
        assert!(self.length < N, "the queue is full");
        self.slots[(self.head + self.length) % N].write(item);
        self.length += 1;
    }

    const fn pop(&mut self) -> Option<T> {
        let Some(length) = self.length.checked_sub(1) else { return None };
        let item = unsafe { self.slots.as_ptr().add(self.head).cast::<T>().read() };
        (self.head, self.length) = ((self.head + 1) % N, length);
        Some(item)
    }
}

struct Grid<T, const W: usize, const H: usize>([[T; W]; H]);

impl<T, const W: usize, const H: usize> Grid<T, W, H> {
    const fn get_mut(&mut self, (x, y): (i16, i16)) -> Option<&mut T> {
        if x < 0 || y < 0 || x as usize >= W || y as usize >= H { return None }
        Some(&mut self.0[y as usize][x as usize])
    }
}

#[derive(Clone, Copy)]
enum Cell { Wall, Open, Reached(u16) }

const STEPS: [(i16, i16); 4] = [(1, 0), (0, 1), (-1, 0), (0, -1)];

const fn explore<const W: usize, const H: usize>(seed: u32) -> u64 {
    let (mut grid, mut index) = (Grid([[Cell::Open; W]; H]), 1);
    while index < W * H {
        if (index as u32 ^ seed).wrapping_mul(2_654_435_761).rotate_left(7) % 5 == 0 {
            grid.0[index / W][index % W] = Cell::Wall;
        }
        index += 1;
    }
    let (mut queue, mut total) = (Queue::<((i16, i16), u16), 512>::new(), 0);
    queue.push(((W as i16 / 2, H as i16 / 2), 0));
    while let Some(((x, y), far)) = queue.pop() {
        let mut step = 0;
        while step < STEPS.len() {
            let next = (x + STEPS[step].0, y + STEPS[step].1);
            match grid.get_mut(next) {
                Some(cell @ Cell::Open) => {
                    *cell = Cell::Reached(far + 1);
                    queue.push((next, far + 1));
                }
                Some(Cell::Reached(other)) => total += other.abs_diff(far) as u64 + far as u64,
                _ => {}
            }
            step += 1;
        }
    }
    total
}

pub const TOTALS: [u64; 3] = [explore::<100, 80>(1), explore::<64, 128>(2), explore::<90, 90>(3)];
