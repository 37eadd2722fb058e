//! Lets one thread make the next item while others take the last.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use rayon::Yield;

use crate::{Result, error};

/// A waiting thread of the pool looks for work this often.
const POLL: Duration = Duration::from_micros(100);

/// Runs `produce` on this thread. `consume` takes its items in order on the current pool, at most one
/// behind. Its errors come first, as they would without the overlap.
pub fn overlapped<Item: Send, Outcome>(
    produce: impl FnOnce(&mut dyn FnMut(Item) -> Result<()>) -> Result<Outcome>,
    mut consume: impl FnMut(Item) -> Result<()> + Send,
) -> Result<Outcome> {
    if rayon::current_num_threads() == 1 {
        return produce(&mut consume);
    }
    rayon::in_place_scope(|scope| {
        // The consumer goes off with each item, and comes back by a channel.
        let mut at_home = Some(&mut consume);
        let mut away = None;
        let outcome = produce(&mut |item| {
            if let Some(way_back) = away.take() {
                at_home = Some(wait_for(&way_back)?);
            }
            let consume = at_home.take().ok_or_else(stopped)?;
            let (sender, way_back) = mpsc::channel();
            away = Some(way_back);
            scope.spawn(move |_| _ = sender.send(consume(item).map(|()| consume)));
            Ok(())
        });
        away.map(|way_back| wait_for(&way_back)).transpose()?;
        outcome
    })
}

/// A thread of the pool works while it waits. Otherwise the pool would be one short, or could stall.
fn wait_for<T>(receiver: &Receiver<Result<T>>) -> Result<T> {
    loop {
        let patience = match rayon::yield_now() {
            Some(Yield::Executed) => Duration::ZERO,
            Some(Yield::Idle) => POLL,
            None => Duration::MAX,
        };
        match receiver.recv_timeout(patience) {
            Ok(outcome) => return outcome,
            Err(RecvTimeoutError::Timeout) => {}
            // It panicked, which the scope passes on.
            Err(RecvTimeoutError::Disconnected) => return Err(stopped()),
        }
    }
}

fn stopped() -> crate::Error {
    error!(Interrupted, "an earlier step failed")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bail;

    /// Produces the numbers below `made` and then fails, for a consumer that refuses `refused`.
    fn run(made: u32, refused: u32) -> (Vec<u32>, String) {
        let mut taken = Vec::new();
        let outcome: Result<()> = overlapped(
            |send| (0..made).try_for_each(send).and(Err(error!(Input, "producer"))),
            |number| {
                if number == refused {
                    bail!(Input, "consumer");
                }
                taken.push(number);
                Ok(())
            },
        );
        (taken, outcome.unwrap_err().to_string())
    }

    #[test]
    fn items_come_in_order_and_the_earliest_error_wins() {
        let check = || {
            assert_eq!(run(500, 500), ((0..500).collect(), "producer".to_owned()));
            assert_eq!(run(500, 499), ((0..499).collect(), "consumer".to_owned()));
            assert_eq!(run(500, 3), (vec![0, 1, 2], "consumer".to_owned()));
        };
        check();
        for threads in 1..4 {
            // Every thread of the pool produces at once, so none is free to consume.
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.broadcast(|_| check());
        }
    }
}
