//! Many short lists in two flat arrays, the layout that the GPU reads.

/// List `i` is `items[starts[i]..starts[i + 1]]`.
#[derive(Clone, Debug)]
pub struct Runs<T> {
    pub starts: Vec<u32>,
    pub items: Vec<T>,
}

impl<T> Default for Runs<T> {
    fn default() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }
}

impl<T: Copy + Default> Runs<T> {
    /// Sorts items into `count` lists by the list number each comes with, keeping their order.
    pub fn group(count: usize, items: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut starts = vec![0; count + 1];
        for (list, _) in items.clone() {
            starts[list as usize + 1] += 1;
        }
        for list in 0..count {
            starts[list + 1] += starts[list];
        }
        let mut next = starts.clone();
        let mut sorted = vec![T::default(); starts[count] as usize];
        for (list, item) in items {
            sorted[next[list as usize] as usize] = item;
            next[list as usize] += 1;
        }
        Self { starts, items: sorted }
    }

    pub fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.starts.push(self.items.len() as u32);
    }

    /// Lists past the last one are empty, so a mesh with no skin stores nothing for it.
    pub fn get(&self, list: usize) -> &[T] {
        &self.items[span(&self.starts, list)]
    }

    /// Appends a copy of one list.
    pub fn repeat(&mut self, list: usize) {
        if !self.items.is_empty() {
            self.items.extend_from_within(span(&self.starts, list));
            self.starts.push(self.items.len() as u32);
        }
    }
}

/// Where a list lies among the items.
pub fn span(starts: &[u32], list: usize) -> std::ops::Range<usize> {
    match starts.get(list..list + 2) {
        Some(&[start, end]) => start as usize..end as usize,
        _ => 0..0,
    }
}
