// A destructor has to exist for every instance of its type.

struct Special<T>(T);
impl Drop for Special<u8> { fn drop(&mut self) {} } //~ E0366

struct Forever<'a>(&'a u8);
impl Drop for Forever<'static> { fn drop(&mut self) {} } //~ E0366

struct Ordered<'a, 'b>(&'a u8, &'b u8);
impl<'a, 'b: 'a> Drop for Ordered<'a, 'b> { fn drop(&mut self) {} } //~ E0367

struct Cloned<T>(T);
impl<T: Clone> Drop for Cloned<T> { fn drop(&mut self) {} } //~ E0367
