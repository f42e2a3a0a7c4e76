//! Items that all live equally long, so that the order in which they were last renewed is the order
//! in which they expire.

use serde::{Deserialize, Serialize};

const END: u32 = u32::MAX;

/// Keeps rounding from putting a deadline before a packet that is due at the same instant.
const SLACK: f64 = 1.0 + 1e-14;

#[derive(Serialize, Deserialize)]
struct Slot<T> {
    item: T,
    deadline: f64,
    earlier: u32,
    later: u32,
}

/// Memory follows the items now alive: removing one takes its timer with it. If `LOSSLESS`, no
/// timer is kept.
#[derive(Serialize, Deserialize)]
pub(super) struct Timers<T, const LOSSLESS: bool> {
    slots: Vec<Slot<T>>,
    /// The first freed slot. Their `later` fields chain them.
    free: u32,
    first: u32,
    last: u32,
}

impl<T, const LOSSLESS: bool> Default for Timers<T, LOSSLESS> {
    fn default() -> Self {
        Self {
            slots: Vec::new(),
            free: END,
            first: END,
            last: END,
        }
    }
}

impl<T, const LOSSLESS: bool> std::ops::Index<u32> for Timers<T, LOSSLESS> {
    type Output = T;

    /// A slot that has been freed keeps its last item until it is used again.
    #[inline(always)]
    fn index(&self, slot: u32) -> &T {
        &self.slots[slot as usize].item
    }
}

impl<T, const LOSSLESS: bool> std::ops::IndexMut<u32> for Timers<T, LOSSLESS> {
    #[inline(always)]
    fn index_mut(&mut self, slot: u32) -> &mut T {
        &mut self.slots[slot as usize].item
    }
}

impl<T: Default, const LOSSLESS: bool> Timers<T, LOSSLESS> {
    /// A slot that expires after all others, and its item, which is whatever was there last.
    #[inline(always)]
    pub fn add(&mut self, deadline: f64) -> (u32, &mut T) {
        if self.free == END {
            self.grow();
        }
        let slot = self.free;
        self.free = self.slots[slot as usize].later;
        self.append(slot, deadline);
        (slot, &mut self[slot])
    }

    #[cold]
    fn grow(&mut self) {
        self.free = self.slots.len() as u32;
        self.slots.push(Slot {
            item: T::default(),
            deadline: 0.0,
            earlier: END,
            later: END,
        });
    }

    #[inline(always)]
    pub fn get(&self, slot: u32) -> Option<&T> {
        self.slots.get(slot as usize).map(|slot| &slot.item)
    }

    pub fn renew(&mut self, slot: u32, deadline: f64) {
        self.unlink(slot);
        self.append(slot, deadline);
    }

    /// Stops the timer of an item, which stays until it is renewed or removed.
    pub fn pause(&mut self, slot: u32) {
        self.unlink(slot);
        // A slot that is its own neighbour can be unlinked again without harm.
        let own = &mut self.slots[slot as usize];
        own.earlier = slot;
        own.later = slot;
    }

    #[inline(always)]
    pub fn remove(&mut self, slot: u32) {
        self.unlink(slot);
        self.slots[slot as usize].later = std::mem::replace(&mut self.free, slot);
    }

    /// The slot that expires first. Meaningful only if the deadline is finite.
    pub fn first(&self) -> u32 {
        self.first
    }

    #[inline(always)]
    pub fn next_deadline(&self) -> f64 {
        self.slots
            .get(self.first as usize)
            .filter(|_| !LOSSLESS)
            .map_or(f64::INFINITY, |slot| slot.deadline)
    }

    #[inline(always)]
    fn append(&mut self, slot: u32, deadline: f64) {
        if LOSSLESS {
            return;
        }
        let own = &mut self.slots[slot as usize];
        (own.deadline, own.earlier, own.later) = (deadline * SLACK, self.last, END);
        *self
            .slots
            .get_mut(self.last as usize)
            .map_or(&mut self.first, |last| &mut last.later) = slot;
        self.last = slot;
    }

    #[inline(always)]
    fn unlink(&mut self, slot: u32) {
        if LOSSLESS {
            return;
        }
        let Slot { earlier, later, .. } = self.slots[slot as usize];
        *self
            .slots
            .get_mut(earlier as usize)
            .map_or(&mut self.first, |earlier| &mut earlier.later) = later;
        *self
            .slots
            .get_mut(later as usize)
            .map_or(&mut self.last, |later| &mut later.earlier) = earlier;
    }
}
