//! Keys with weights in a few numbered lists, for policies to build on. A key is in one list at
//! most, and can be found, moved or removed in constant time. Keys join a list at the back, so the
//! front is its oldest.

use serde::{Deserialize, Serialize};

use super::Setting;
use super::index::Index;
use cachenet_base::memory::{large_vec, prefetch};

/// Stands for a key until that is removed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Entry(u32);

impl Entry {
    /// A small number that no other entry has, for a policy's own arrays.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Node {
    key: u64,
    previous: u32,
    next: u32,
    list: u32,
    count: u32,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Lists {
    index: Index,
    /// Each list is a ring through the node with its number, which holds no key.
    nodes: Vec<Node>,
    /// The weight of each node. It is empty if every weight is 1.
    weights: Vec<u64>,
    /// The total weight of each list.
    totals: Vec<u64>,
    /// The first of a chain of nodes to reuse, which ends with 0.
    free: u32,
    length: usize,
    /// How many lists, from the first, hold keys. The keys in the others are ghosts, which are only remembered.
    held_lists: usize,
    /// How many keys have left to make room.
    pub evictions: u64,
}

impl Lists {
    /// So many empty `lists`, with room for the keys of a full cache and a further share of
    /// `ghosts`: keys that are remembered but not held. They grow if more come.
    pub fn new(setting: &Setting, lists: usize, ghosts: f64) -> Self {
        let room = Self::room(setting, lists, ghosts);
        let mut nodes = large_vec(Node::default(), room);
        nodes.clear();
        nodes.extend((0..lists as u32).map(|list| Node {
            previous: list,
            next: list,
            list,
            ..Node::default()
        }));
        let mut weights = large_vec(0, if setting.weighted { room } else { 0 });
        weights.truncate(lists);
        Self {
            index: Index::new(room),
            nodes,
            weights,
            totals: vec![0; lists],
            free: 0,
            length: 0,
            held_lists: lists,
            evictions: 0,
        }
    }

    /// The same lists, of which those from `first` on have ghosts.
    pub fn with_ghosts_from(self, first: usize) -> Self {
        Self {
            held_lists: first,
            ..self
        }
    }

    /// The nodes to start with. A policy may add a key before it removes one.
    fn room(setting: &Setting, lists: usize, ghosts: f64) -> usize {
        ((setting.slots as f64 * (1.0 + ghosts)).ceil() as u64).min(setting.names) as usize
            + 1
            + lists
    }

    /// An upper estimate of the bytes that the lists take. With weights, it allows for twice the expected keys.
    pub fn memory(setting: &Setting, lists: usize, ghosts: f64) -> f64 {
        let plain = size_of::<Node>() as f64 + Index::BYTES_PER_KEY;
        let each = if setting.weighted {
            2.0 * (plain + 8.0)
        } else {
            plain
        };
        each * Self::room(setting, lists, ghosts) as f64 + 8.0 * lists as f64 + 128.0
    }

    #[inline(always)]
    pub fn prefetch(&self, key: u64) {
        self.index.prefetch(key);
    }

    #[inline(always)]
    pub fn find(&self, key: u64) -> Option<Entry> {
        self.index
            .find(key, |at| self.nodes[at as usize].key == key)
            .map(Entry)
    }

    /// The number of keys in all lists.
    pub fn len(&self) -> usize {
        self.length
    }

    /// The weight of all of a `list`.
    #[inline(always)]
    pub fn total(&self, list: usize) -> u64 {
        self.totals[list]
    }

    #[inline(always)]
    pub fn key(&self, entry: Entry) -> u64 {
        self.nodes[entry.0 as usize].key
    }

    #[inline(always)]
    pub fn weight(&self, entry: Entry) -> u64 {
        self.weights.get(entry.0 as usize).copied().unwrap_or(1)
    }

    #[inline(always)]
    pub fn list(&self, entry: Entry) -> usize {
        self.nodes[entry.0 as usize].list as usize
    }

    /// A number for the policy's own use, 0 at first.
    #[inline(always)]
    pub fn count(&mut self, entry: Entry) -> &mut u32 {
        &mut self.nodes[entry.0 as usize].count
    }

    #[inline(always)]
    fn entry(&self, at: u32) -> Option<Entry> {
        (at as usize >= self.totals.len()).then_some(Entry(at))
    }

    #[inline(always)]
    pub fn front(&self, list: usize) -> Option<Entry> {
        self.entry(self.nodes[list].next)
    }

    /// The neighbour towards the back.
    #[inline(always)]
    pub fn next(&self, entry: Entry) -> Option<Entry> {
        self.entry(self.nodes[entry.0 as usize].next)
    }

    /// A `list` from front to back.
    pub fn entries(&self, list: usize) -> impl Iterator<Item = Entry> {
        std::iter::successors(self.front(list), |&entry| self.next(entry))
    }

    /// The keys that are not ghosts, in no order.
    pub fn held_keys(&self) -> impl Iterator<Item = u64> {
        let nodes = self.nodes[self.totals.len()..].iter();
        nodes
            .filter(move |node| (node.list as usize) < self.held_lists)
            .map(|node| node.key)
    }

    /// Adds an absent `key` at the back of a `list`.
    #[inline(always)]
    pub fn push(&mut self, list: usize, key: u64, weight: u64) -> Entry {
        if self.free == 0 {
            self.grow();
        }
        let entry = Entry(self.free);
        let node = &mut self.nodes[entry.0 as usize];
        (self.free, node.key, node.count) = (node.next, key, 0);
        if let Some(held) = self.weights.get_mut(entry.0 as usize) {
            *held = weight;
        }
        self.length += 1;
        self.index.add(key, entry.0);
        self.link(entry, list, self.nodes[list].previous, list as u32);
        entry
    }

    #[inline(always)]
    pub fn remove(&mut self, entry: Entry) {
        self.unlink(entry);
        let node = &mut self.nodes[entry.0 as usize];
        self.index.remove(node.key, entry.0);
        (node.next, node.list, self.free) = (self.free, u32::MAX, entry.0);
        self.length -= 1;
    }

    /// The weight of `key`, if it is in a list and is not a ghost.
    #[inline]
    pub fn held_weight(&self, key: u64) -> Option<u64> {
        self.find(key)
            .filter(|&entry| self.list(entry) < self.held_lists)
            .map(|entry| self.weight(entry))
    }

    /// Removes an `entry` to make room.
    #[inline(always)]
    pub fn evict(&mut self, entry: Entry) {
        self.evictions += u64::from(self.weight(entry) > 0);
        self.remove(entry);
    }

    /// Moves an `entry` to a `list` of ghosts to make room.
    #[inline(always)]
    pub fn evict_to(&mut self, list: usize, entry: Entry) {
        self.evictions += u64::from(self.weight(entry) > 0);
        self.move_to(list, entry);
    }

    /// Removes `key`, if it is in a list.
    pub fn remove_key(&mut self, key: u64) {
        if let Some(entry) = self.find(key) {
            self.remove(entry);
        }
    }

    /// Changes the weight of `key`, if it is in a list, and leaves it in its place. The lists must
    /// have weights.
    pub fn set_weight(&mut self, key: u64, weight: u64) {
        if let Some(entry) = self.find(key) {
            let list = self.list(entry);
            let old = std::mem::replace(&mut self.weights[entry.0 as usize], weight);
            self.totals[list] = self.totals[list] - old + weight;
        }
    }

    /// Moves an `entry` to the back of a `list`, which may be its own.
    #[inline(always)]
    pub fn move_to(&mut self, list: usize, entry: Entry) {
        self.unlink(entry);
        self.link(entry, list, self.nodes[list].previous, list as u32);
    }

    /// Moves an `entry` to just after the `other`.
    #[inline(always)]
    pub fn move_after(&mut self, other: Entry, entry: Entry) {
        self.unlink(entry);
        self.link(
            entry,
            self.list(other),
            other.0,
            self.nodes[other.0 as usize].next,
        );
    }

    /// Adds an absent `key` at the front of a `list`.
    pub fn push_front(&mut self, list: usize, key: u64, weight: u64) {
        let entry = self.push(list, key, weight);
        self.move_after(Entry(list as u32), entry);
    }

    /// Removes keys from the front of a `list` until it weighs at most `limit`.
    #[inline(always)]
    pub fn trim(&mut self, list: usize, limit: u64) {
        while self.totals[list] > limit {
            let oldest = Entry(self.nodes[list].next);
            if list < self.held_lists {
                self.evict(oldest)
            } else {
                self.remove(oldest)
            }
            self.prefetch_removal(Entry(self.nodes[list].next));
        }
    }

    /// Hints that `entry` will be removed soon, and then its neighbour towards the back.
    #[inline(always)]
    pub fn prefetch_removal(&self, entry: Entry) {
        let node = &self.nodes[entry.0 as usize];
        self.index.prefetch(node.key);
        prefetch(self.nodes.as_ptr().wrapping_add(node.next as usize));
    }

    #[inline(always)]
    fn link(&mut self, entry: Entry, list: usize, previous: u32, next: u32) {
        self.totals[list] += self.weight(entry);
        let nodes = &mut self.nodes[..];
        let node = &mut nodes[entry.0 as usize];
        (node.previous, node.next, node.list) = (previous, next, list as u32);
        nodes[previous as usize].next = entry.0;
        nodes[next as usize].previous = entry.0;
    }

    #[inline(always)]
    fn unlink(&mut self, entry: Entry) {
        let Node {
            previous,
            next,
            list,
            ..
        } = self.nodes[entry.0 as usize];
        self.totals[list as usize] -= self.weight(entry);
        let nodes = &mut self.nodes[..];
        nodes[previous as usize].next = next;
        nodes[next as usize].previous = previous;
    }

    /// Adds a free node, when all others are in use.
    #[cold]
    fn grow(&mut self) {
        if self.index.is_crowded(self.length + 1) {
            self.index = Index::new(self.length * 5 / 4);
            for (at, node) in (0..).zip(&self.nodes).skip(self.totals.len()) {
                self.index.add(node.key, at);
            }
        }
        self.free = self
            .nodes
            .len()
            .try_into()
            .expect("a cache has fewer than 2^32 keys");
        self.nodes.push(Node::default());
        if !self.weights.is_empty() {
            self.weights.push(0);
        }
    }
}
