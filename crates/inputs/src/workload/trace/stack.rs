//! LRU stack distances, after Bennett and Kruskal.
//!
//! Each request takes the next slot, and frees the one that its object had. The distance is the
//! number of taken slots from that one on. Slots are bits, counted by a Fenwick tree over their
//! words. When they run out, the taken ones move to the front, so their number follows the objects
//! and not the requests.

/// The slots for each object after a compaction.
const ROOM: usize = 8;

#[derive(Default)]
pub(super) struct Stack {
    words: Vec<u64>,
    /// A Fenwick tree that counts the taken slots in the words before the one that has `next`.
    tree: Vec<u32>,
    next: usize,
    taken: usize,
}

impl Stack {
    pub fn is_full(&self) -> bool {
        self.next == 64 * self.words.len()
    }

    /// Takes the slot at the top. The stack must not be full.
    #[inline]
    pub fn push(&mut self) -> usize {
        let slot = self.next;
        let word = self.next / 64;
        self.words[word] |= 1 << (slot % 64);
        (self.next, self.taken) = (slot + 1, self.taken + 1);
        if self.next.is_multiple_of(64) {
            self.add(word, self.words[word].count_ones() as i32);
        }
        slot
    }

    /// Frees `slot`, and gives its distance from the top of the stack. The top slot has the distance 1.
    #[inline]
    pub fn remove(&mut self, slot: usize) -> usize {
        let mut below = self.below_in_word(slot);
        let mut end = slot / 64;
        while end > 0 {
            below += self.tree[end - 1] as usize;
            end &= end - 1;
        }
        self.words[slot / 64] &= !(1 << (slot % 64));
        if slot / 64 < self.next / 64 {
            self.add(slot / 64, -1);
        }
        self.taken -= 1;
        self.taken + 1 - below
    }

    /// Moves the taken slots to the front. `slots` must be all of them, and get new numbers in the same order.
    pub fn compact<'a>(&mut self, slots: impl Iterator<Item = &'a mut usize>) {
        let mut before = 0;
        for (count, word) in self.tree.iter_mut().zip(&self.words) {
            *count = before;
            before += word.count_ones();
        }
        for slot in slots {
            *slot = self.tree[*slot / 64] as usize + self.below_in_word(*slot);
        }
        let taken = self.taken;
        let words = (ROOM * self.taken / 64).max(64);
        *self = Self {
            words: vec![0; words],
            tree: vec![0; words],
            next: 0,
            taken: 0,
        };
        for _ in 0..taken {
            self.push();
        }
    }

    fn below_in_word(&self, slot: usize) -> usize {
        (self.words[slot / 64] & ((1 << (slot % 64)) - 1)).count_ones() as usize
    }

    fn add(&mut self, mut word: usize, change: i32) {
        while let Some(count) = self.tree.get_mut(word) {
            *count = count.wrapping_add_signed(change);
            word |= word + 1;
        }
    }
}
