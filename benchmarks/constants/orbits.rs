// Floats: five bodies under gravity, with vectors passed by value and a square root by iteration.
#![allow(long_running_const_eval)]

#[derive(Clone, Copy)]
pub struct Vector { pub x: f64, pub y: f64, pub z: f64 }

impl Vector {
    const fn plus(self, other: Self) -> Self {
        Self { x: self.x + other.x, y: self.y + other.y, z: self.z + other.z }
    }
    const fn times(self, factor: f64) -> Self {
        Self { x: self.x * factor, y: self.y * factor, z: self.z * factor }
    }
    const fn dot(&self, other: &Self) -> f64 { self.x * other.x + self.y * other.y + self.z * other.z }
}

#[derive(Clone, Copy)]
struct Body { at: Vector, speed: Vector, mass: f32 }

const fn root(square: f64) -> f64 {
    let mut guess = f64::from_bits((square.to_bits() >> 1) + (1023 << 51));
    loop {
        let better = 0.5 * (guess + square / guess);
        if (better - guess).abs() <= 1e-12 * guess { return better }
        guess = better;
    }
}

const fn advance(mut bodies: &mut [Body], time: f64) {
    while let [body, others @ ..] = bodies {
        let mut index = 0;
        while index < others.len() {
            let other = &mut others[index];
            let apart = other.at.plus(body.at.times(-1.0));
            let square = apart.dot(&apart).max(0.01);
            let pull = time / (square * root(square));
            body.speed = body.speed.plus(apart.times(other.mass as f64 * pull));
            other.speed = other.speed.plus(apart.times(-body.mass as f64 * pull));
            index += 1;
        }
        body.at = body.at.plus(body.speed.times(time));
        bodies = others;
    }
}

pub const LAST: Vector = {
    let still = Vector { x: 0.0, y: 0.0, z: 0.0 };
    let (mut bodies, mut index) = ([Body { at: still, speed: still, mass: 40.0 }; 5], 1);
    while index < 5 {
        let radius = 2.5 * index as f64;
        let speed = Vector { y: root(40.0 / radius), ..still };
        bodies[index] = Body { at: Vector { x: radius, y: 0.0, z: 0.1 }, speed, mass: 0.03 / index as f32 };
        index += 1;
    }
    let mut step = 0;
    while step < 3_000 { advance(&mut bodies, 0.01); step += 1 }
    bodies[4].at
};
