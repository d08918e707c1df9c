"""One self-contained page of marked source code, for any report that has marks to draw.

    page        what a report fills in, and `render`
    listing     lines, bars and labels laid out on a grid
    highlight   the colours of Rust's syntax

The template escapes every value, and the script never reads text as markup.
"""
