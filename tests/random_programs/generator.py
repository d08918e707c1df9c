"""Writes one function of nested expressions, patterns, early exits and panics.

It is always well typed, on the items of `prelude.rs`. Moves and borrows are only mostly right, so
that there is also something for `check` to find.
"""

import contextlib
import random
from dataclasses import dataclass

N, INT, BOOL, REF, PAIR = "N", "u32", "bool", "&N", "Pair"
OPTION, TUPLE, BOX, ARRAY = "Option<N>", "(N, N)", "Box<N>", "[N; 2]"
CHOICE, WRAPPER, LENDER = "Choice", "Wrapper", "Lender"
OTHER = "other"  # Of a variable that is never used.
NESTED = "(Option<N>, Pair)"
COPIED = (INT, BOOL, REF)

# In a form, `<type>` is an expression of that type, `<@>` a place of type `N` that is only
# borrowed, and `<#>` a fresh number. The first form of each type ends the nesting.
FORMS = {
    N: [
        "n(<#>)",
        "<N>.join(<N>)",
        "(<N> + <N>)",
        "risky(<N>)",
        "<Pair>.a",
        "<(N, N)>.1",
        "(*<Box<N>>)",
        "<Option<N>>.unwrap_or(<N>)",
        "std::mem::replace(&mut <@>, n(<#>))",
        "n(<#> + (<u32> & 0))",
    ],
    INT: [
        "n(<#>).get()",
        "<@>.get()",
        "<@>.id",
        "<&N>.get()",
        "<Lender>.get()",
        "<Wrapper>.get()",
        "<@>.set(<u32>)",
        "eat(<N>, <&N>)",
        "(<u32> ^ <u32>)",
    ],
    BOOL: [
        "n(<#>).test()",
        "flip()",
        "<@>.test()",
        "(<bool> && <bool>)",
        "(<bool> || <bool>)",
        "(!<bool>)",
        "(<@> == <@>)",
        "(<u32> > <u32>)",
        "matches!(<Option<N>>, Some(_))",
    ],
    REF: ["(&n(<#>))", "(&<@>)", "(&<@>)", "<@>.me()", "first(<&N>, <&N>)", "(&<@> as &N)"],
    PAIR: [
        "(Pair { a: n(<#>), b: n(<#>) })",
        "(Pair { b: <N>, a: <N> })",
        "(Pair { a: <N>, ..<Pair> })",
    ],
    OPTION: ["n(<#>).spawn(<#>)", "Some(<N>)", "<@>.spawn(<#>)", "<Lender>.0.spawn(<#>)"],
    TUPLE: ["(n(<#>), n(<#>))", "(<N>, <N>)"],
    BOX: ["Box::new(n(<#>))", "Box::new(<N>)"],
    ARRAY: ["[n(<#>), n(<#>)]", "[<N>, <N>]"],
    CHOICE: ["Choice::Neither", "Choice::One(<N>)", "Choice::Two(<N>, <N>)"],
    NESTED: ["(Some(n(<#>)), Pair { a: n(<#>), b: n(<#>) })", "(<Option<N>>, <Pair>)"],
    WRAPPER: ["Wrapper(n(<#>))", "Wrapper(<N>)"],
    LENDER: ["n(<#>).lend()", "<@>.lend()", "Lender(<&N>)"],
}
PLACES = ["<N>", "<N>", "<Pair>.b", "(*<Box<N>>)", "(*<Wrapper>)", "<[N; 2]>[1]", "<(N, N)>.0"]
SHARED_PLACES = ["<Pair>[<u32>]", "(*<&N>)"]
# Initializers of a `&N` or a `Lender` in which the temporaries are extended.
EXTENDING = [
    ("$", REF, "&<N>"),
    ("$", REF, "&<Pair>.a"),
    ("$", REF, "&<[N; 2]>[0]"),
    ("$", REF, "{ &<N> }"),
    ("$", REF, "if <bool> { &<N> } else { &<N> }"),
    ("$", REF, "match <Option<N>> { Some(_) => &<N>, None => &<N> }"),
    ("($, _)", REF, "(&<N>, <N>)"),
    ("[_, $]", REF, "[&<N>, &<N>]"),
    ("ref $", REF, "<Pair>.b"),
    ("Some($)", REF, "Some(&<N>) else { panic!() }"),
    ("$", REF, "&<N> as &N"),
    ("$", REF, "&*&<(N, N)>.1"),
    ("$", LENDER, "Lender { 0: &<N> }"),
    ("$", OTHER, "std::pin::pin!(<N>)"),
    ("$", OTHER, 'format_args!("{}{}", <@>.id, <u32>)'),
    ("$", OTHER, "(&<Lender>.get(), &mut <Box<N>>)"),
    ("$", LENDER, "Lender(&<N>)"),
]
# Likewise, but only under RFC 66.
THROUGH_CALLS = [
    ("$", REF, "<@>.me()"),
    ("$", REF, "<N>.me().me()"),
    ("$", REF, "first(&<N>, <&N>)"),
    ("$", REF, "if <bool> { <N>.me() } else { &<N> }"),
    ("$", REF, "match <Option<N>> { Some(_) => <N>.me(), None => { <@>.me() } }"),
    ("(_, $)", REF, "(<u32>, <N>.me())"),
    ("(_, $, _)", REF, "(&<N>, <N>.me(), <N>)"),
    ("[_, $]", REF, "[<N>.me(), <@>.me()]"),
    ("Some($)", REF, "<N>.find() else { panic!() }"),
    ("$", LENDER, "<N>.lend()"),
]
# `$` is a pattern for an `N`.
PATTERNS = {
    N: ["$"],
    PAIR: ["Pair { a: $, b: $ }", "Pair { b: $, a: $ }", "Pair { b: $, .. }"],
    TUPLE: ["($, $)", "(.., $)"],
    ARRAY: ["[$, $]", "[$, ..]"],
}
REFUTABLE = {
    OPTION: ["Some($)"],
    NESTED: [
        "(Some($), Pair { a: $, .. })",
        "(None, Pair { b: $, a: $ })",
        "((Some(=), _) | (_, Pair { b: =, .. }))",
    ],
    CHOICE: ["Choice::One($)", "Choice::Two($, $)", "(Choice::One(=) | Choice::Two(_, =))"],
}
PARTS = {N: [""], PAIR: [".a", ".b"], TUPLE: [".0", ".1"], WRAPPER: [".0"]}
HOLES = sorted([*FORMS, "@", "#"], key=len, reverse=True)


@dataclass
class Variable:
    name: str
    type: str
    loops: int  # How many loops and closures are around its declaration.
    is_moved: bool = False


def generate(seed, let_chains=False, rfc66=False):
    """The text of `fn p<seed>`. Without `let_chains` it is the same text in every edition."""
    return _Writer(seed, let_chains, rfc66).function()


class _Writer:
    def __init__(self, seed, let_chains, rfc66):
        self.seed = seed
        self.random = random.Random(seed)
        self.let_chains = let_chains
        self.extending = EXTENDING + THROUGH_CALLS * 3 * rfc66
        self.carelessness = self.random.choice([0, 0, 0, 0.3])
        self.fuel = 28
        self.count = 0
        self.variables = []
        self.loops = 0
        self.exits = ["return None", "return Some(<N>)"]
        self.can_try = True
        self.can_await = False

    def function(self):
        first, second = self.pattern(N), self.pattern(TUPLE)
        type_ = self.pick(NESTED, CHOICE, PAIR, TUPLE, ARRAY)
        value = self.expression(type_, 1)
        body = f"{{\nlet mut {self.declare(type_)} = {value};"
        body += self.block(OPTION, 4, self.random.randint(2, 4)).removeprefix("{")
        text = f"fn p{self.seed}({first}: N, {second}: (N, N)) -> Option<N> {body}"
        lines, depth = [], 0
        for line in text.split("\n"):
            lines.append("    " * (depth - line.startswith("}")) + line)
            depth += line.count("{") - line.count("}")
        return "\n".join(lines)

    def chance(self, probability):
        return self.random.random() < probability

    def pick(self, *choices):
        return self.random.choice(choices)

    def fresh(self):
        self.count += 1
        return self.count

    def declare(self, type_):
        self.variables.append(Variable(f"v{self.fresh()}", type_, self.loops))
        return self.variables[-1].name

    @contextlib.contextmanager
    def scope(self, **changes):
        before = {name: getattr(self, name) for name in changes}
        known = len(self.variables)
        vars(self).update(changes)
        yield
        vars(self).update(before)
        del self.variables[known:]

    def variable(self, types, moves=False):
        careless = self.chance(self.carelessness)
        usable = [
            each
            for each in self.variables
            if each.type in types
            and (careless or not (each.is_moved or (moves and each.loops < self.loops)))
        ]
        if not usable:
            return None
        chosen = self.random.choice(usable)
        chosen.is_moved |= moves
        return chosen

    # Expressions

    def fill(self, form, depth):
        text = ""
        while "<" in form:
            before, _, form = form.partition("<")
            hole = next(each for each in HOLES if form.startswith(each + ">"))
            form = form[len(hole) + 1 :]
            text += before
            if hole == "#":
                text += str(self.fresh() + 1000 * self.chance(0.02))
            elif hole == "@":
                text += self.place(
                    depth - 1, "&mut " in before or form.startswith((".set", ".id ="))
                )
            else:
                text += self.expression(hole, depth - 1)
        return text + form

    def place(self, depth, is_mutable):
        if self.chance(0.45) and (found := self.variable(PARTS)):
            return found.name + self.pick(*PARTS[found.type])
        return self.fill(self.pick(*PLACES, *([] if is_mutable else SHARED_PLACES)), depth + 1)

    def expression(self, type_, depth):
        self.fuel -= 1
        if self.chance(0.3) and (found := self.variable([type_], type_ not in COPIED)):
            return found.name
        if depth <= 0 or self.fuel <= 0:
            return self.fill(FORMS[type_][0], 0)
        # A borrow seldom outlives a block or a branch, and then nothing would be left to run.
        if self.chance(self.carelessness if type_ in (REF, LENDER) else 0.35):
            return f"({self.compound(type_, depth)})"
        if type_ == N and self.can_try and self.chance(0.1):
            return self.fill("<Option<N>>?", depth)
        if type_ == OPTION and self.chance(0.12):
            with self.scope(exits=["return <N>"], can_try=False, can_await=True):
                return f"attempt(async {self.pick('', '', 'move ')}{self.block(N, depth, 2)})"
        return self.fill(self.pick(*FORMS[type_]), depth)

    def compound(self, type_, depth):
        """Of no type, it is a statement."""
        kind = self.pick("block", "block", "if", "if", "match", "match", "loop", "label", "closure")
        if kind == "if":
            with self.scope():
                head = f"if {self.condition(depth)} {self.block(type_, depth)}"
            if type_ is None and self.chance(0.4):
                return head
            return f"{head} else {self.block(type_, depth)}"
        if kind == "match":
            return self.match(type_, depth)
        if kind in ("loop", "label") and type_:
            label = f"'l{self.fresh()}"
            with self.scope(exits=[*self.exits, f"break {label} <{type_}>"]):
                if kind == "label":
                    return f"{label}: {self.block(type_, depth)}"
                first = self.statement(depth - 1)
                return f"{label}: loop {{\n{first}\nbreak {self.expression(type_, depth - 1)};\n}}"
        if kind == "closure" and type_:
            with self.scope(exits=[f"return <{type_}>"], can_try=False, can_await=False):
                return f"(|| {self.block(type_, depth)})()"
        return self.block(type_, depth)

    def scrutinee(self, types, depth):
        """Often a variable, so that patterns move parts of it, and closures capture them."""
        if self.chance(0.6) and (found := self.variable(types, moves=True)):
            return found.type, found.name
        type_ = self.pick(*types)
        return type_, self.expression(type_, depth)

    def condition(self, depth):
        links = []
        for _ in range(2 if self.let_chains and self.chance(0.3) else 1):
            if self.chance(0.35):
                links.append(self.expression(BOOL, depth - 1))
            elif self.chance(0.3):
                subject = self.fill("<@>.find()", depth)
                links.append(f"let Some({self.declare(REF)}) = {subject}")
            else:
                type_, subject = self.scrutinee(REFUTABLE, depth - 1)
                links.append(f"let {self.pattern(type_)} = {subject}")
        return " && ".join(links)

    def match(self, type_, depth):
        matched, subject = self.scrutinee([OPTION, CHOICE, NESTED, TUPLE, PAIR], depth - 1)
        text = f"match {subject} {{\n"
        for is_last in (*[False] * self.random.randint(1, 2), True):
            with self.scope():
                pattern = self.pattern(matched) if matched in PATTERNS or not is_last else "_"
                if not is_last and self.chance(0.5):
                    # A guard may neither move nor change what the pattern binds.
                    hidden = self.variables if self.chance(self.carelessness) else []
                    with self.scope(variables=list(hidden)):
                        is_plain = self.chance(0.6)
                        guard = self.expression(BOOL if is_plain else OPTION, 1)
                    pattern += (
                        f" if {guard}" if is_plain else f" if let {self.pattern(OPTION)} = {guard}"
                    )
                body = self.tail(type_, depth) if self.chance(0.7) else self.block(type_, depth)
                text += f"{pattern} => {body},\n"
        return text + "}"

    def pattern(self, type_):
        form = self.pick(*(PATTERNS | REFUTABLE)[type_])
        if "=" in form:
            return form.replace("=", f"mut {self.declare(N)}")
        while "$" in form:
            mode = self.pick("mut ", "mut ", "ref ", "_")
            name = "" if mode == "_" else self.declare(N if mode == "mut " else REF)
            form = form.replace("$", mode + name, 1)
        return form

    # Statements

    def block(self, type_, depth, count=None):
        if count is None:
            count = self.pick(0, 1, 1, 2) if self.fuel > 0 else 0
        with self.scope():
            lines = []
            for _ in range(count):
                self.fuel = max(self.fuel, 8) if depth == 4 else self.fuel
                lines.append(self.statement(depth - 1))
            # The tail often borrows a variable of the block, which is where editions differ.
            lines.append(self.tail(type_, depth))
        return "{\n" + "\n".join(lines) + "\n}"

    def tail(self, type_, depth):
        if type_:
            return self.expression(type_, depth - 1)
        return self.fill(
            self.pick("()", "drop(<N>)", "<@>.id = <u32> & 0", "*(&mut <@>) = <N>"), depth
        )

    def statement(self, depth):
        kinds = [self.let] * 5 + [self.discard] * 2 + [self.assign] * 2 + [self.leave]
        if depth > 0 and self.fuel > 0:
            kinds += [self.branch] * 2 + [self.loop] + [self.closure] * 2
        if self.can_await and self.chance(0.5):
            return self.fill(self.pick("pause().await;", "(<N>, pause().await, <&N>);"), depth)
        return self.pick(*kinds)(depth)

    def let(self, depth):
        roll = self.random.random()
        if roll < 0.25:
            pattern, type_, form = self.pick(*self.extending)
            value = self.fill(form, depth)
            return f"let {pattern.replace('$', self.declare(type_))} = {value};"
        if roll < 0.45:
            type_, value = self.scrutinee(PATTERNS, depth)
            return f"let {self.pattern(type_)} = {value};"
        if roll < 0.55:
            type_, value = self.scrutinee(REFUTABLE, depth)
            otherwise = self.fill(self.pick(*self.exits), 1)
            return f"let {self.pattern(type_)} = {value} else {{ {otherwise} }};"
        if roll < 0.62:
            value, name = self.expression(N, depth), self.declare(N)
            self.variables[-1].is_moved = True
            return f"let mut {name}: N;\nif flip() {{ {name} = {value}; }}"
        borrows = [REF, LENDER] if self.chance(self.carelessness) else []
        type_ = self.pick(
            N, N, PAIR, TUPLE, BOX, OPTION, CHOICE, WRAPPER, ARRAY, NESTED, INT, *borrows * 4
        )
        value = self.expression(type_, depth)
        return f"let mut {self.declare(type_)} = {value};"

    def discard(self, depth):
        form = self.pick(
            *("<N>;", "<u32>;", "<bool>;", "<Pair>.a;", "let _ = <@>;", "_ = <N>;", "drop(<N>);"),
            *("<Lender>;", "vec![<N>, <N>];", "(<N>, <&N>, <N>);", "[<u32>; 0];"),
            *('print!("{} {} ", <u32>, <@>.id);', "assert!(<bool> || !rarely());"),
        )
        return self.fill(form, depth + 1)

    def assign(self, depth):
        if self.chance(0.3):
            return self.fill(self.pick("*(&mut <@>) += <N>;", "(&mut <@>).id ^= <u32> & 0;"), depth)
        targets = [each for each in self.variables if each.type in (N, PAIR, TUPLE, BOX, OPTION)]
        if not targets:
            return self.let(depth)
        target = self.pick(*targets)
        if target.type == N and self.chance(0.3):
            return self.fill(f"({target.name}, _) = <(N, N)>;", depth + 1)
        if target.type in (PAIR, TUPLE, BOX) and not target.is_moved and self.chance(0.6):
            parts = [target.name + part for part in PARTS.get(target.type, ())]
            return self.fill(f"{self.pick(*parts or ['*' + target.name])} = <N>;", depth + 1)
        return f"{target.name} = {self.expression(target.type, depth)};"

    def leave(self, depth):
        return self.fill(f"if rarely() {{ {self.pick(*self.exits, 'panic!()')}; }}", depth)

    def branch(self, depth):
        return self.compound(None, depth)

    def loop(self, depth):
        label = f"'l{self.fresh()}"
        inner = {"exits": [*self.exits, f"break {label}", f"continue {label}"]}
        if self.chance(0.5):
            items = self.fill(self.pick("<[N; 2]>", "<Option<N>>", "[<&N>].map(|_| n(0))"), depth)
            with self.scope(loops=self.loops + 1, **inner):
                return f"{label}: for {self.pattern(N)} in {items} {self.block(None, depth)}"
        with self.scope(loops=self.loops + 1):
            condition = self.condition(depth)
            with self.scope(**inner):
                body = self.block(None, depth).removeprefix("{")
            return f"{label}: while {condition} {{\nif rarely() {{ break; }}{body}"

    def closure(self, depth):
        """What it captures, and so when that is dropped, depends on the places that it uses."""
        name, keyword = f"c{self.fresh()}", self.pick("", "move ")
        known = list(self.variables)
        with self.scope(exits=["return <u32>"], can_try=False, can_await=False):
            body = self.block(INT, depth)
        if not self.chance(self.carelessness):
            for each in known:
                each.is_moved |= bool(keyword) and each.name in body
        return f"let mut {name} = {keyword}|| {body};" + self.pick("", f"\n{name}();")
