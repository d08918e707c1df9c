pub trait Encode {
    fn encode(&self) -> String;
}

macro_rules! encode {
    ($([$($generics:tt)*] $type:ty, |$this:ident| $text:expr;)*) => {$(
        impl<$($generics)*> Encode for $type {
            fn encode(&self) -> String { let $this = self; $text }
        }
    )*};
    ($($type:ty)*) => { encode!($([] $type, |this| this.to_string();)*); };
}

fn list(items: &[&dyn Encode]) -> String {
    format!("[{}]", items.iter().map(|item| item.encode()).collect::<Vec<_>>().join(","))
}

fn variant(name: &str, fields: &[&dyn Encode]) -> String {
    format!(r#"{{"variant":"{name}","fields":{}}}"#, list(fields))
}

encode!(bool u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize);
encode! {
    [] f32, |this| format!(r#"{{"form":"f","float":"{:?}"}}"#, *this as f64);
    [] f64, |this| format!(r#"{{"form":"d","float":"{this:?}"}}"#);
    [] char, |this| this.to_string().as_str().encode();
    [] str, |this| format!(
        "\"{}\"", this.encode_utf16().map(|unit| format!("\\u{unit:04x}")).collect::<String>()
    );
    [T: Encode + ?Sized] &T, |this| T::encode(this);
    [T: Encode] [T], |this| list(&this.iter().map(|item| item as _).collect::<Vec<_>>());
    [T: Encode, const N: usize] [T; N], |this| this[..].encode();
    [A: Encode, B: Encode] (A, B), |this| list(&[&this.0, &this.1]);
    [A: Encode, B: Encode, C: Encode] (A, B, C), |this| list(&[&this.0, &this.1, &this.2]);
    [A: Encode, B: Encode, C: Encode, D: Encode] (A, B, C, D),
        |this| list(&[&this.0, &this.1, &this.2, &this.3]);
    [T: Encode] Option<T>, |this| match this {
        Some(value) => variant("Some", &[value]),
        None => variant("None", &[]),
    };
}
