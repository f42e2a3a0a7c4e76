//! Which objects a group of clients asks for, and how often each.

use std::ops::RangeInclusive;

use super::popularity::Popularity;

/// A range of the catalog's objects, and a law of popularity over it.
#[derive(Debug, Clone)]
pub struct TrafficClass {
    pub objects: RangeInclusive<u64>,
    pub popularity: Popularity,
    /// An object's number less this offset is its rank under `popularity`.
    offset: u64,
}

impl TrafficClass {
    /// The `objects` with the shares that the catalog's `popularity` gives them among themselves.
    pub fn part_of(popularity: &Popularity, objects: RangeInclusive<u64>) -> Self {
        Self {
            objects,
            popularity: popularity.clone(),
            offset: 0,
        }
    }

    pub fn whole(popularity: &Popularity) -> Self {
        Self::part_of(popularity, 1..=popularity.objects())
    }

    /// The objects from `first` on, of which `first` is the most popular under `popularity`.
    pub fn from_object(first: u64, popularity: Popularity) -> Self {
        Self {
            objects: first..=first + popularity.objects() - 1,
            popularity,
            offset: first - 1,
        }
    }

    pub fn rank_of(&self, object: u64) -> u64 {
        object - self.offset
    }

    pub fn object_of(&self, rank: u64) -> u64 {
        rank + self.offset
    }

    /// The class of equally popular objects that `object` is in, from 1.
    pub fn class_of(&self, object: u64) -> u64 {
        self.popularity.class_of(self.rank_of(object))
    }

    /// The objects of this traffic that are in the same class as `object`.
    pub fn class_around(&self, object: u64) -> RangeInclusive<u64> {
        let size = self.popularity.class_size();
        let last = self.object_of(self.class_of(object) * size);
        (last + 1 - size).max(*self.objects.start())..=last.min(*self.objects.end())
    }

    /// The popularity of `object`, in proportion to its share of this traffic's requests.
    pub fn weight_of(&self, object: u64) -> f64 {
        self.popularity.weight(self.class_of(object))
    }

    /// Where a drawn `object` lies when the law is squeezed onto the first `share` of the objects.
    /// The draw lies a uniform `fraction` of the way to the next object, which keeps the law smooth.
    pub fn squeezed(&self, object: u64, fraction: f64, share: f64) -> u64 {
        let first = *self.objects.start();
        (first + (((object - first) as f64 + fraction) * share.min(1.0)) as u64).min(object)
    }
}
