//! Runs a question on threads of its own, while R's thread waits and watches for Ctrl-C.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};

use ctmax::Error;
use ctmax::front_end::Task;
use savvy::{ExternalPointerSexp, IntoExtPtrSexp, NullSexp, Sexp, savvy};

use crate::call::Call;
use crate::value::{Value, list};
use crate::{convert, questions};

struct Job(Task<Value>);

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
    let outcome = match questions::answer(question, &call) {
        Ok(answer) => list! { answer: answer },
        Err(error) => failure(&error),
    };
    outcome.and(call.into_notes())
}

/// The job, or the reply if it cannot start.
#[savvy]
fn start(question: &str, arguments: Sexp) -> savvy::Result<Sexp> {
    guarded(|| {
        let question = question.to_owned();
        let call = Call::new(convert::from_r(arguments));
        let threads = call.whole("threads").map(Option::unwrap_or_default);
        match threads.and_then(|threads| Task::start(threads, move || reply(&question, call))) {
            Ok(task) => Ok(Job(task).into_external_pointer()),
            Err(error) => convert::into_r(failure(&error)),
        }
    })
}

fn with_job<T>(pointer: Sexp, work: impl FnOnce(&Task<Value>) -> T) -> savvy::Result<T> {
    let pointer = ExternalPointerSexp::try_from(pointer)?;
    // SAFETY: the package passes only a job that `start` returned, which R keeps alive during the call.
    let job = unsafe { pointer.cast_unchecked::<Job>().as_ref() };
    job.map(|Job(task)| work(task)).ok_or_else(|| savvy::Error::new("the job is gone"))
}

/// The reply, or `NULL` if it does not come soon.
#[savvy]
fn poll(job: Sexp) -> savvy::Result<Sexp> {
    guarded(|| match with_job(job, Task::poll)? {
        Some(Ok(reply)) => convert::into_r(reply),
        Some(Err(panic)) => convert::into_r(list! { error: bug(panic), kind: "internal" }),
        None => Ok(NullSexp.into()),
    })
}

#[savvy]
fn cancel(job: Sexp) -> savvy::Result<()> {
    with_job(job, Task::stop)
}
