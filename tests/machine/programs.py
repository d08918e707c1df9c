"""Random `const fn`s that jump about and shuffle data, to try the compiler to Python."""

import random

TYPES = ("u8", "i8", "u16", "i32", "u32", "i64", "u64")
PRELUDE = """
#[derive(Clone, Copy)] struct P { a: u8, b: (i32, u16), c: [u32; 2] }
#[derive(Clone, Copy)] enum E { A, B(u8), C { x: i32, y: u64 }, D(Option<u16>) }
const fn bump(n: &mut u32, by: u32) -> u32 { let old = *n; *n = old.wrapping_add(by); old }
const fn pick(n: u32) -> E {
    match n % 5 {
        0 => E::A, 1 => E::B(n as u8), 2 => E::C { x: n as i32, y: 7 },
        3 => E::D(None), _ => E::D(Some(n as u16)),
    }
}
const fn clamp(n: i32) -> i32 { if n < -9 { return -9; } if n > 99 { 99 } else { n } }
"""
PLACES = {
    "u8": ("a", "p.a", "t.0", "bytes[{i}]"),
    "i8": ("b", "grid[{i}][{i}]"),
    "u16": ("c", "p.b.1", "ps[{i}].b.1"),
    "i32": ("d", "p.b.0", "t.1"),
    "u32": ("e", "shared", "p.c[{i} / 2]", "words[{i}]"),
    "i64": ("f",),
    "u64": ("g",),
}
LOCALS = """
let (mut a, mut b, mut c, mut d, mut e) = (seed as u8, -3i8, 500u16, -70i32, seed);
let (mut f, mut g, mut shared, mut fuel, mut t) = (-5i64, 1u64 << 40, 9u32, 300u32, (1u8, 2i32));
let mut p = P { a: 1, b: (2, 3), c: [4, 5] };
let (mut bytes, mut words, mut grid, mut ps) = ([7u8; 4], [1, 2, 3, seed], [[1i8; 4]; 4], [p; 4]);
let mut n = pick(seed);
"""


class Writer:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.labels = []
        self.count = 0

    def place(self, ty, depth=1):
        text = self.random.choice(PLACES[ty])
        while "{i}" in text:
            text = text.replace("{i}", f"({self.value('u8', depth - 1)} % 4) as usize", 1)
        return text

    def value(self, ty, depth):
        choose, other = self.random.choice, self.random.choice(TYPES)
        if depth < 0:
            return f"{self.random.randrange(128)}{ty}"
        if depth == 0:
            return choose((self.place(ty, 0), self.place(ty, 0), self.value(ty, -1)))

        def part(of=ty):
            return self.value(of, self.random.randrange(depth))

        method = choose(("wrapping_add", "wrapping_sub", "wrapping_mul", "saturating_add"))
        return choose(
            (
                lambda: f"{part()}.{method}({part()})",
                lambda: f"({part()} {choose('&|^')} {part()})",
                lambda: f"({part(other)} as {ty})",
                lambda: f"({part()} {choose(('<<', '>>'))} ({part('u8')} % 8))",
                lambda: f"({part()} {choose('/%')} (({part()} & 63) + 1))",
                lambda: f"(({part()} & 31) + ({part()} & 7) * 3)",
                lambda: f"(!{part()})",
                lambda: f"{part()}.rotate_{choose(('left', 'right'))}({part('u32')})",
                lambda: f"(if {self.test(depth - 1)} {{ {part()} }} else {{ {part()} }})",
                lambda: f"({{ {self.place(other)} = {part(other)}; {part()} }})",
                lambda: f"({{ let by = {part('u32')}; bump(&mut shared, by) }} as {ty})",
                lambda: f"(clamp({part('i32')}) as {ty})",
                lambda: f"(match {part()}.checked_add({part()}) {{ Some(v) => v, _ => {part()} }})",
            )
        )()

    def test(self, depth):
        ty, choose = self.random.choice(TYPES), self.random.choice
        comparison = choose(("<", "<=", "==", "!=", ">", ">="))
        text = f"({self.value(ty, depth)} {comparison} {self.value(ty, 0)})"
        if self.random.random() < 0.3:
            return f"({choose(('', '!'))}{text} {choose(('&&', '||'))} {self.test(0)})"
        return text

    def block(self, depth):
        return " ".join(self.statement(depth) for _ in range(self.random.randint(1, 3)))

    def labelled(self, depth, is_loop):
        self.count += 1
        label = f"'l{self.count}"
        self.labels.append((label, is_loop))
        body = self.block(depth - 1)
        self.labels.pop()
        if not is_loop:
            return f"{label}: {{ {body} }}"
        head = self.random.choice(("loop", f"while {self.test(0)}"))
        return f"{label}: {head} {{ if fuel == 0 {{ break; }} fuel -= 1; {body} }}"

    def jump(self):
        if not self.labels or self.random.random() < 0.05:
            return f"if {self.test(1)} && fuel < 99 {{ return {self.value('u64', 1)}; }}"
        label, is_loop = self.random.choice(self.labels)
        word = self.random.choice(("break", "continue")) if is_loop else "break"
        return f"if {self.test(1)} {{ {self.statement(0)} {word} {label}; }}"

    def match_number(self, depth):
        edges = sorted(self.random.sample(range(250), 2 * self.random.randint(1, 9)))
        arms = [
            f"{self.random.choice((f'{low}..={high}', f'{low} | {high}'))}"
            f"{self.random.choice(('', '', f' if {self.guard()}'))} => {{ {self.block(0)} }}"
            for low, high in zip(edges[::2], edges[1::2], strict=True)
        ]
        return (
            f"match 0 ^ {self.value('u8', 1)} {{ {' '.join(arms)} _ => {{ {self.block(depth)} }} }}"
        )

    def guard(self):
        return f"{self.place('i64')} > {self.value('i64', -1)}"

    def statement(self, depth):
        ty, choose = self.random.choice(TYPES), self.random.choice
        simple = (
            lambda: f"{self.place(ty)} = {self.value(ty, 2)};",
            lambda: f"{self.place(ty, 0)} ^= {self.value(ty, 1)};",
            lambda: f"{{ let v = {self.place(ty)}; {self.statement(0)} {self.place(ty)} = v; }}",
            lambda: f"{{ let v = (p, t, bytes); {self.statement(0)} (ps[1], t, bytes) = v; }}",
            lambda: choose(("(a, t.0) = (t.0, a);", "p = ps[2];", "words.swap(0, 3);")),
            lambda: f"n = pick({self.value('u32', 1)});",
            lambda: f"g = g.wrapping_mul(31).wrapping_add({self.value(ty, 1)} as u64);",
        )
        if depth <= 0:
            return choose(simple)()
        inner = depth - 1
        return choose(
            (
                choose(simple),
                self.jump,
                self.jump,
                lambda: self.labelled(depth, True),
                lambda: self.labelled(depth, self.random.random() < 0.5),
                lambda: f"if {self.test(1)} {{ {self.block(inner)} }} else {{ {self.block(0)} }}",
                lambda: self.match_number(inner),
                lambda: (
                    f"match n {{ E::B(v) if v > 9 => {{ a = v; {self.block(inner)} }} "
                    f"E::C {{ x, y }} => {{ d ^= x; g ^= y }} E::D(Some(v)) => c = v, "
                    f"_ => {{ {self.block(inner)} }} }}"
                ),
            )
        )()


def program(seed, count):
    """Every other constant allows long evaluations, which changes how it is compiled."""
    writer, items = Writer(seed), [PRELUDE]
    total = " ^ ".join(
        f"({place.replace('{i}', '1')} as u64).rotate_left({7 * number})"
        for number, place in enumerate(place for each in PLACES.values() for place in each)
    )
    for number in range(count):
        body = " ".join(writer.statement(4) for _ in range(4))
        items += [
            f"const fn f{number}(seed: u32) -> u64 {{ {LOCALS} {body} {total} }}",
            "#[allow(long_running_const_eval)]" * (number % 2),
            f"pub const V{number}: [u64; 3] = [f{number}(0), f{number}(77), f{number}(!4)];",
        ]
    return "\n".join(items)
