"""Self-contained pages: of marked source code for any report that has marks, and of a run.

    page        what a report fills in, and `render`; `fill` puts a template in the shared frame
    listing     lines, bars and labels laid out on a grid
    highlight   the colours of Rust's syntax

Each page has a template, a style and a script of its name. The templates escape every value, and
the scripts never read text as markup.
"""
