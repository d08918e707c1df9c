//! Procedural macros for the tests. Each notes its run in the file that `MACRO_LOG` names.
use proc_macro::{Delimiter, Group, Ident, Literal, Punct, Spacing, Span, TokenStream, TokenTree};
use std::io::Write;

fn log(name: &str) {
    if let Ok(path) = std::env::var("MACRO_LOG") {
        let file = std::fs::OpenOptions::new().append(true).create(true).open(path);
        writeln!(file.unwrap(), "{name}").unwrap();
    }
}

fn code(text: &str) -> TokenStream {
    text.parse().unwrap()
}

fn at(span: Span, tokens: TokenStream) -> TokenStream {
    let place = |mut token: TokenTree| {
        if let TokenTree::Group(group) = &token {
            token = Group::new(group.delimiter(), at(span, group.stream())).into();
        }
        token.set_span(span);
        token
    };
    tokens.into_iter().map(place).collect()
}

/// Every token, with `~` after joint punctuation and `<>` around an invisible group.
fn spell(tokens: TokenStream) -> String {
    let word = |token| match token {
        TokenTree::Punct(punct) if punct.spacing() == Spacing::Joint => format!("{punct}~"),
        TokenTree::Group(group) => {
            let inside = spell(group.stream());
            match group.delimiter() {
                Delimiter::Parenthesis => format!("({inside})"),
                Delimiter::Bracket => format!("[{inside}]"),
                Delimiter::Brace => format!("{{{inside}}}"),
                Delimiter::None => format!("<{inside}>"),
            }
        }
        other => other.to_string(),
    };
    tokens.into_iter().map(word).collect::<Vec<_>>().join(" ")
}

fn name_of(item: TokenStream) -> String {
    let mut words = item.into_iter().map(|token| token.to_string());
    words.find(|word| ["struct", "enum", "fn"].contains(&word.as_str()));
    words.next().unwrap()
}

/// Takes the tokens apart and puts them together, as syn does, with `from` renamed.
fn rebuild(tokens: TokenStream, from: &str, to: &str) -> TokenStream {
    let one = |token: TokenTree| -> TokenTree {
        let mut new: TokenTree = match &token {
            TokenTree::Group(group) => Group::new(group.delimiter(), rebuild(group.stream(), from, to)).into(),
            TokenTree::Ident(name) if name.to_string() == from => Ident::new(to, name.span()).into(),
            TokenTree::Punct(punct) => Punct::new(punct.as_char(), punct.spacing()).into(),
            other => other.clone(),
        };
        new.set_span(token.span());
        new
    };
    tokens.into_iter().map(one).collect()
}

#[proc_macro]
pub fn spelled(input: TokenStream) -> TokenStream {
    log("spelled");
    TokenTree::from(Literal::string(&spell(input))).into()
}

#[proc_macro]
pub fn same(input: TokenStream) -> TokenStream {
    rebuild(input, "", "")
}

#[proc_macro]
pub fn but_last(input: TokenStream) -> TokenStream {
    let count = input.clone().into_iter().count();
    input.into_iter().take(count - 1).collect()
}

#[proc_macro]
pub fn literals(_: TokenStream) -> TokenStream {
    let mut inside = code(r###"1u8, 2.5f32, 'a', b'\n', "s\n", r#"x"y"#, br"z", c"c","###);
    inside.extend([TokenTree::from(Literal::i32_suffixed(-4))]);
    TokenTree::from(Group::new(Delimiter::Parenthesis, inside)).into()
}

/// `{ let x = 1; x + (input) }`, where the two `x` of the macro have `mixed_site` hygiene.
#[proc_macro]
pub fn hygienic(input: TokenStream) -> TokenStream {
    let place = input.clone().into_iter().next().unwrap().span();
    let mut inside = at(Span::mixed_site().located_at(place), code("let x = 1;"));
    inside.extend(at(Span::mixed_site(), code("x +")));
    inside.extend(input);
    TokenTree::from(Group::new(Delimiter::Brace, inside)).into()
}

#[proc_macro]
pub fn callers_x(_: TokenStream) -> TokenStream {
    code("x")
}

#[proc_macro]
pub fn defines_macro(_: TokenStream) -> TokenStream {
    code("macro_rules! defined { () => { $crate::twice() } }")
}

#[proc_macro]
pub fn file_length(input: TokenStream) -> TokenStream {
    let path = format!("{}/{}", std::env::var("CARGO_MANIFEST_DIR").unwrap(), input.to_string().trim_matches('"'));
    code(&format!("{}usize", std::fs::read(path).unwrap().len()))
}

#[proc_macro_derive(Spelled, attributes(hint))]
pub fn derive_spelled(item: TokenStream) -> TokenStream {
    log(&name_of(item.clone()));
    code(&format!("impl {} {{ pub const SPELLED: &'static str = {:?}; }}", name_of(item.clone()), spell(item)))
}

/// Writes a macro that other items are waiting for.
#[proc_macro_derive(Maker)]
pub fn derive_maker(item: TokenStream) -> TokenStream {
    let name = name_of(item);
    code(&format!("macro_rules! make {{ ($n:ident) => {{ pub const $n: &str = {name:?}; }} }} pub(crate) use make;"))
}

/// Keeps the item, and adds a constant that spells what the macro got.
#[proc_macro_attribute]
pub fn spelling(arguments: TokenStream, mut item: TokenStream) -> TokenStream {
    let text = format!("{} | {}", spell(arguments), spell(item.clone()));
    item.extend(code(&format!("const {}: &str = {text:?};", name_of(item.clone()).to_uppercase() + "_GOT")));
    item
}

/// Wraps a function's body in blocks of its own, at the body's position, and renames `before`.
#[proc_macro_attribute]
pub fn wrapped(_: TokenStream, item: TokenStream) -> TokenStream {
    let mut tokens: Vec<TokenTree> = rebuild(item, "before", "after").into_iter().collect();
    let body = tokens.pop().unwrap();
    let mut inside = at(body.span(), code("let made_up = String::new().len();"));
    inside.extend([body.clone()]);
    let mut outer = Group::new(Delimiter::Brace, inside);
    outer.set_span(body.span());
    tokens.into_iter().chain([outer.into()]).collect()
}

#[proc_macro_attribute]
pub fn removed(_: TokenStream, _: TokenStream) -> TokenStream {
    TokenStream::new()
}

#[proc_macro]
pub fn complains(input: TokenStream) -> TokenStream {
    at(input.into_iter().last().unwrap().span(), code("compile_error!(\"not this one\")"))
}

#[proc_macro]
pub fn misbehaves(input: TokenStream) -> TokenStream {
    match input.to_string().as_str() {
        "panic" => panic!("as asked"),
        "exit" => std::process::exit(0),
        "hang" | "hang for good" => loop {
            std::thread::park()
        },
        _ => {
            print!("{{\"ExpandMacroExtended\": 1}}\nnoise\n{{no line end");
            std::io::stdout().flush().unwrap();
            eprintln!("more noise");
            code("7")
        }
    }
}
