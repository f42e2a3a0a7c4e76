//! Which caches may hold each object, for a strategy that looks for the nearest copy.
//!
//! Caches do not tell of their evictions. So the directory notes each copy as it is stored, and its
//! lists have more caches than hold the object. The engine makes it anew from the caches' contents
//! whenever it has noted twice as many copies as they hold.

use hashbrown::HashMap;

use cachenet_inputs::network::cache_routes::CacheRoutes;

/// With at most so many caches, asking each is quicker than keeping lists.
const FEW_CACHES: usize = 32;
/// The fewest copies to note before the directory is made anew.
const LEAST_NOTES: usize = 1 << 16;

/// The place of one key's list in the array of all lists. A list has room for a power of two of caches.
#[derive(Clone, Copy, Default)]
struct List {
    start: usize,
    length: u32,
    room: u32,
}

#[derive(Default)]
pub struct Directory {
    is_kept: bool,
    lists: HashMap<u64, List>,
    /// The caches of all lists, by their numbers in the routes.
    caches: Vec<u32>,
    /// The copies that have been noted, and the number at which to start again.
    notes: usize,
    most_notes: usize,
    /// The list that a strategy is going through.
    lent: Vec<u32>,
}

impl Directory {
    /// The bytes for each copy that the caches can hold.
    pub const BYTES_PER_COPY: f64 = 160.0;

    /// Whether lists are kept for so many `caches`, if the strategy needs a directory.
    pub fn is_kept_for(caches: usize) -> bool {
        caches > FEW_CACHES
    }

    /// Makes a directory that is due to be filled. Unless it `is_needed`, it notes nothing.
    pub fn new(is_needed: bool, routes: &CacheRoutes) -> Self {
        Self {
            is_kept: is_needed && Self::is_kept_for(routes.routers.len()),
            ..Self::default()
        }
    }

    /// Notes that the cache at `router` has stored `key`.
    #[inline(always)]
    pub fn note(&mut self, key: u64, router: u32, routes: &CacheRoutes) {
        if self.is_kept {
            self.add(key, routes.cache_at(router));
        }
    }

    #[inline(never)]
    fn add(&mut self, key: u64, cache: u32) {
        let list = self.lists.entry(key).or_default();
        if list.length == list.room {
            let old = std::mem::replace(&mut list.start, self.caches.len());
            list.room = (2 * list.room).max(4);
            self.caches
                .extend_from_within(old..old + list.length as usize);
            self.caches.resize(list.start + list.room as usize, 0);
        }
        self.caches[list.start + list.length as usize] = cache;
        list.length += 1;
        self.notes += 1;
    }

    #[inline(always)]
    pub fn is_due(&self) -> bool {
        self.is_kept && self.notes >= self.most_notes
    }

    /// Starts again from the copies that `contents` lists, each by its router and its key.
    #[cold]
    pub fn remake(
        &mut self,
        routes: &CacheRoutes,
        contents: impl FnOnce(&mut dyn FnMut(u32, u64)),
    ) {
        self.lists.clear();
        self.caches.clear();
        self.notes = 0;
        contents(&mut |router, key| self.note(key, router, routes));
        self.most_notes = 3 * self.notes + LEAST_NOTES + routes.routers.len();
    }

    /// Lets `choose` go through the caches that may hold `key`. `choose` may take out any that do not hold it.
    pub fn with_candidates<T>(
        &mut self,
        key: u64,
        routes: &CacheRoutes,
        choose: impl FnOnce(&mut Vec<u32>) -> T,
    ) -> T {
        self.lent.clear();
        let Some(list) = self.lists.get_mut(&key) else {
            self.lent
                .extend((0..routes.routers.len() as u32).take_while(|_| !self.is_kept));
            return choose(&mut self.lent);
        };
        let own = &mut self.caches[list.start..][..list.length as usize];
        self.lent.extend_from_slice(own);
        let chosen = choose(&mut self.lent);
        if self.lent.len() < own.len() {
            own[..self.lent.len()].copy_from_slice(&self.lent);
            list.length = self.lent.len() as u32;
        }
        chosen
    }
}
