// Calls, structs and enums: count the placements of queens on a board.
#[derive(Clone, Copy)]
struct Attacks { columns: u32, rising: u32, falling: u32 }

impl Attacks {
    const fn place(self, square: u32) -> Option<Attacks> {
        if (self.columns | self.rising | self.falling) & square != 0 {
            return None;
        }
        Some(Attacks {
            columns: self.columns | square,
            rising: (self.rising | square) << 1,
            falling: (self.falling | square) >> 1,
        })
    }
}

const fn solutions(size: u32, row: u32, attacks: Attacks) -> u64 {
    if row == size {
        return 1;
    }
    let (mut total, mut column) = (0, 0);
    while column < size {
        if let Some(next) = attacks.place(1 << column) {
            total += solutions(size, row + 1, next);
        }
        column += 1;
    }
    total
}

#[allow(long_running_const_eval)]
pub const SOLUTIONS: u64 = solutions(11, 0, Attacks { columns: 0, rising: 0, falling: 0 });
