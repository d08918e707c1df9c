// An AVL tree in an arena, with `Option` links and recursive insertion.
#![allow(long_running_const_eval)]

#[derive(Clone, Copy)]
struct Node { key: u32, count: u16, height: u8, children: [Option<u16>; 2] }

struct Tree<const N: usize> { nodes: [Node; N], used: usize }

impl<const N: usize> Tree<N> {
    const fn height(&self, link: Option<u16>) -> u8 {
        match link { Some(index) => self.nodes[index as usize].height, None => 0 }
    }

    const fn measure(&mut self, index: u16) -> i8 {
        let [left, right] = self.nodes[index as usize].children;
        let (left, right) = (self.height(left), self.height(right));
        self.nodes[index as usize].height = 1 + if left > right { left } else { right };
        right as i8 - left as i8
    }

    const fn rotate(&mut self, index: u16, side: usize) -> u16 {
        let risen = self.nodes[index as usize].children[side].unwrap();
        let moved = self.nodes[risen as usize].children[1 - side].replace(index);
        self.nodes[index as usize].children[side] = moved;
        self.measure(index);
        self.measure(risen);
        risen
    }

    const fn insert(&mut self, link: Option<u16>, key: u32) -> u16 {
        let Some(index) = link else {
            self.nodes[self.used] = Node { key, count: 1, height: 1, children: [None; 2] };
            self.used += 1;
            return self.used as u16 - 1;
        };
        let node = &mut self.nodes[index as usize];
        if node.key == key {
            node.count += 1;
            return index;
        }
        let side = (key > node.key) as usize;
        let below = node.children[side];
        let mut child = self.insert(below, key);
        self.nodes[index as usize].children[side] = Some(child);
        let lean = self.measure(index);
        if lean.abs() < 2 {
            return index;
        }
        if self.measure(child).signum() == -lean.signum() {
            child = self.rotate(child, 1 - side);
            self.nodes[index as usize].children[side] = Some(child);
        }
        self.rotate(index, side)
    }

    const fn digest(&self, link: Option<u16>, so_far: u64) -> u64 {
        let Some(index) = link else { return so_far };
        let Node { key, count, children: [left, right], .. } = &self.nodes[index as usize];
        let own = self.digest(*left, so_far).wrapping_mul(31).wrapping_add(*key as u64 * *count as u64);
        self.digest(*right, own)
    }
}

pub const TREE: (u8, u64) = {
    let blank = Node { key: 0, count: 0, height: 0, children: [None; 2] };
    let mut tree = Tree { nodes: [blank; 4096], used: 0 };
    let (mut root, mut state, mut done) = (None, 1u32, 0);
    while done < 6_000 {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        root = Some(tree.insert(root, state >> 20));
        done += 1;
    }
    (tree.height(root), tree.digest(root, 0))
};
