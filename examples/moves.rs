//! Moves, copies and the borrows that nobody wrote.
//!
//!     rvalue explain examples/moves.rs --expressions

pub struct Player {
    pub name: String,
    pub scores: Vec<u32>,
}

pub fn retire(mut player: Player, last: u32) -> String {
    player.scores.push(last);
    player.name
}
