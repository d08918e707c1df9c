// An interpreter of enums with data, under the lint's limit, so that every step is counted.

#[derive(Clone, Copy)]
enum Value { Number(i64), Truth(bool), Nothing }

#[derive(Clone, Copy)]
enum Operator { Add, Multiply, Divide, Remainder, Less, Equal }

enum Instruction {
    Push(Value),
    Load(u8),
    Store(u8),
    Apply(Operator),
    Jump { to: usize, unless: bool },
    Stop,
}

use {Instruction::*, Operator::*, Value::*};

// The total length of the Collatz sequences below a limit. Registers: start, current, total.
static PROGRAM: &[Instruction] = &[
    Push(Number(1)), Store(0), Push(Number(0)), Store(2),
    Load(0), Store(1),
    Push(Number(1)), Load(1), Apply(Less), Jump { to: 32, unless: true },
    Load(2), Push(Number(1)), Apply(Add), Store(2),
    Load(1), Load(1), Push(Number(2)), Apply(Remainder), Push(Number(0)), Apply(Equal),
    Jump { to: 25, unless: true },
    Push(Number(2)), Apply(Divide), Store(1), Jump { to: 6, unless: false },
    Push(Number(3)), Apply(Multiply), Push(Number(1)), Apply(Add), Store(1), Jump { to: 6, unless: false },
    Stop,
    Load(0), Push(Number(1)), Apply(Add), Store(0),
    Load(0), Push(Number(220)), Apply(Less), Jump { to: 31, unless: true }, Jump { to: 4, unless: false },
];

struct Machine { stack: [Value; 8], height: usize, registers: [Value; 3] }

impl Machine {
    const fn push(&mut self, value: Value) {
        self.stack[self.height] = value;
        self.height += 1;
    }

    const fn pop(&mut self) -> Value {
        self.height -= 1;
        std::mem::replace(&mut self.stack[self.height], Nothing)
    }
}

const fn apply(operator: Operator, left: Value, right: Value) -> Value {
    match (operator, left, right) {
        (Add, Number(a), Number(b)) => Number(a + b),
        (Multiply, Number(a), Number(b)) => Number(a * b),
        (Divide, Number(a), Number(b)) if b != 0 => Number(a / b),
        (Remainder, Number(a), Number(b)) if b != 0 => Number(a % b),
        (Less, Number(a), Number(b)) => Truth(a < b),
        (Equal, Number(a), Number(b)) => Truth(a == b),
        _ => Nothing,
    }
}

pub static STEPS: i64 = {
    let mut machine = Machine { stack: [Nothing; 8], height: 0, registers: [Nothing; 3] };
    let mut next = 0;
    loop {
        next += 1;
        match &PROGRAM[next - 1] {
            Push(value) => machine.push(*value),
            Load(register) => machine.push(machine.registers[*register as usize]),
            Store(register) => machine.registers[*register as usize] = machine.pop(),
            Apply(operator) => {
                let (right, left) = (machine.pop(), machine.pop());
                machine.push(apply(*operator, left, right));
            }
            Jump { to, unless } => if !*unless || matches!(machine.pop(), Truth(false)) { next = *to },
            Stop => break,
        }
    }
    let Number(total) = machine.registers[2] else { panic!("no total") };
    total
};
