//! Threads for work that goes through naga, which recurses deeply.

use std::thread::{Builder, Scope, ScopedJoinHandle};

use parking_lot::Mutex;

use super::STACK_BYTES;

/// Runs `work` on a thread with [`STACK_BYTES`] of stack.
pub fn on_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    let work = Mutex::new(Some(work));
    let run = || work.lock().take().map(|work| work());
    // With no memory for the thread, the present stack still serves every ordinary shader.
    let result = std::thread::scope(|scope| spawn(scope, run).map_or_else(run, join));
    result.expect("the work is taken exactly once")
}

/// Maps items on as many cores as there are. The calling thread takes its share, so it needs a
/// large stack too.
pub fn in_parallel<T: Send, R: Send>(items: Vec<T>, work: impl Fn(T) -> R + Sync) -> Vec<R> {
    if items.len() < 2 {
        return items.into_iter().map(work).collect();
    }
    let threads = std::thread::available_parallelism().map_or(1, usize::from).min(items.len());
    let queue = Mutex::new(items.into_iter().enumerate());
    let run = || -> Vec<_> {
        let taken = std::iter::from_fn(|| queue.lock().next());
        taken.map(|(place, item)| (place, work(item))).collect()
    };
    let mut done = std::thread::scope(|scope| {
        let others: Vec<_> = (1..threads).filter_map(|_| spawn(scope, run)).collect();
        let mut done = run();
        done.extend(others.into_iter().flat_map(join));
        done
    });
    done.sort_by_key(|(place, _)| *place);
    done.into_iter().map(|(_, result)| result).collect()
}

fn spawn<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    work: impl FnOnce() -> T + Send + 'scope,
) -> Option<ScopedJoinHandle<'scope, T>> {
    Builder::new().name("compiler".into()).stack_size(STACK_BYTES).spawn_scoped(scope, work).ok()
}

fn join<T>(thread: ScopedJoinHandle<T>) -> T {
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

#[cfg(test)]
mod tests {
    #[test]
    fn results_keep_the_order_of_their_items() {
        let slow_at_first = |item: u64| {
            std::thread::sleep(std::time::Duration::from_millis(6 - item));
            item * item
        };
        assert_eq!(super::in_parallel((0..6).collect(), slow_at_first), [0, 1, 4, 9, 16, 25]);
    }
}
