enum Order {
    First = Order::Second as isize, //~ E0391
    Second,
}
