//! Which buses are joined to which.

/// Disjoint sets, each named by its least member.
#[derive(Clone)]
pub(crate) struct Partition {
    parent: Vec<usize>,
}

impl Partition {
    pub fn new(count: usize) -> Self {
        Self { parent: (0..count).collect() }
    }

    fn find(&mut self, mut member: usize) -> usize {
        while self.parent[member] != member {
            self.parent[member] = self.parent[self.parent[member]];
            member = self.parent[member];
        }
        member
    }

    /// False if the two were joined already.
    pub fn join(&mut self, a: usize, b: usize) -> bool {
        let (a, b) = (self.find(a), self.find(b));
        self.parent[a.max(b)] = a.min(b);
        a != b
    }

    /// Each member's set, numbered in order of first appearance, and the number of sets.
    pub fn numbered(mut self) -> (Vec<usize>, usize) {
        let (mut numbers, mut count) = (Vec::with_capacity(self.parent.len()), 0);
        for member in 0..self.parent.len() {
            let least = self.find(member);
            numbers.push(if least == member { count } else { numbers[least] });
            count += usize::from(least == member);
        }
        (numbers, count)
    }
}
