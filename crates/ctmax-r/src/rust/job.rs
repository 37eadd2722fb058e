//! Runs a question on threads of its own, while R's thread waits and watches for Ctrl-C.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use ctmax::{Error, ErrorKind, Result};
use savvy::{ExternalPointerSexp, IntoExtPtrSexp, NullSexp, Sexp, savvy};

use crate::call::Call;
use crate::value::{Value, list};
use crate::{convert, questions};

/// R looks for an interrupt this often.
const POLL: Duration = Duration::from_millis(50);

const MOST_THREADS: usize = 1024;
const STACK_BYTES: usize = 8 << 20;

struct Job {
    stop: Arc<AtomicBool>,
    reply: Receiver<Value>,
}

impl IntoExtPtrSexp for Job {}

fn bug(panic: Box<dyn Any + Send>) -> String {
    let cause = panic.downcast_ref::<String>().map(String::as_str);
    let cause = cause.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a panic");
    format!("ctmax has a fault ({cause}); please report it, with the call that caused it")
}

/// A panic that reached R would end its process.
fn guarded(work: impl FnOnce() -> savvy::Result<Sexp>) -> savvy::Result<Sexp> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| Err(savvy::Error::new(bug(panic))))
}

fn failure(error: &Error) -> Value {
    let kind = format!("{:?}", error.kind()).to_lowercase();
    list! { error: error.to_string(), kind: kind }
}

/// The notes, with the `answer` or the `error` and its `kind`.
fn reply(question: &str, call: Call) -> Value {
    let outcome = match catch_unwind(AssertUnwindSafe(|| questions::answer(question, &call))) {
        Ok(Ok(answer)) => list! { answer: answer },
        Ok(Err(error)) => failure(&error),
        Err(panic) => list! { error: bug(panic), kind: "internal" },
    };
    outcome.and(call.into_notes())
}

/// Each call has its own pool. That gives it its own flag to stop by, and survives `fork`.
fn pool(call: &Call, stop: Arc<AtomicBool>) -> Result<rayon::ThreadPool> {
    rayon::ThreadPoolBuilder::new()
        .num_threads(call.whole("threads")?.unwrap_or(0).min(MOST_THREADS))
        .stack_size(STACK_BYTES)
        .start_handler(move |_| ctmax::front_end::stop_when_set(stop.clone()))
        .build()
        .map_err(|cause| {
            Error::new(ErrorKind::Limit, format!("cannot start threads: {cause}; lower `threads`"))
        })
}

#[savvy]
fn start(question: &str, arguments: Sexp) -> savvy::Result<Sexp> {
    guarded(|| {
        let question = question.to_owned();
        let call = Call::new(convert::from_r(arguments));
        let (sender, receiver) = mpsc::channel();
        let job = Job { stop: Arc::default(), reply: receiver };
        match pool(&call, job.stop.clone()) {
            Ok(pool) => pool.spawn(move || _ = sender.send(reply(&question, call))),
            Err(error) => _ = sender.send(failure(&error)),
        }
        Ok(job.into_external_pointer())
    })
}

fn with_job<T>(pointer: Sexp, work: impl FnOnce(&Job) -> T) -> savvy::Result<T> {
    let pointer = ExternalPointerSexp::try_from(pointer)?;
    // SAFETY: the package passes only what `start` returned, which R keeps alive during the call.
    let job = unsafe { pointer.cast_unchecked::<Job>().as_ref() };
    job.map(work).ok_or_else(|| savvy::Error::new("the job is gone"))
}

/// The reply, or `NULL` if it does not come soon.
#[savvy]
fn poll(job: Sexp) -> savvy::Result<Sexp> {
    guarded(|| match with_job(job, |job| job.reply.recv_timeout(POLL))? {
        Ok(reply) => convert::into_r(reply),
        Err(RecvTimeoutError::Timeout) => Ok(NullSexp.into()),
        Err(RecvTimeoutError::Disconnected) => Err(savvy::Error::new("the job ended unanswered")),
    })
}

#[savvy]
fn cancel(job: Sexp) -> savvy::Result<()> {
    with_job(job, |job| job.stop.store(true, Ordering::Relaxed))
}
