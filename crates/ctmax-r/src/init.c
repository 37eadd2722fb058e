// Registers the Rust functions with R. R's errors and interrupts jump, so they are raised here, where
// no Rust is on the stack.

#include <stdint.h>

#include <R_ext/Rdynload.h>
#include <R_ext/Utils.h>
#include <Rinternals.h>

SEXP savvy_start__ffi(SEXP question, SEXP arguments);
SEXP savvy_poll__ffi(SEXP job);
SEXP savvy_cancel__ffi(SEXP job);
SEXP savvy_init__ffi(DllInfo *dll);

// savvy sets the lowest bit of a failure, which is a message or else a jump of R's that it held up.
static SEXP checked(SEXP result) {
    if (((uintptr_t)result & 1) == 0) {
        return result;
    }
    SEXP failure = (SEXP)((uintptr_t)result - 1);
    if (TYPEOF(failure) == CHARSXP) {
        Rf_errorcall(R_NilValue, "%s", CHAR(failure));
    }
    R_ContinueUnwind(failure);
}

static SEXP start(SEXP question, SEXP arguments) {
    return checked(savvy_start__ffi(question, arguments));
}

static SEXP await(SEXP job) {
    SEXP answer;
    while ((answer = checked(savvy_poll__ffi(job))) == R_NilValue) {
        R_CheckUserInterrupt();
    }
    return answer;
}

static SEXP cancel(SEXP job) {
    return checked(savvy_cancel__ffi(job));
}

static const R_CallMethodDef methods[] = {
    {"native_start", (DL_FUNC)&start, 2},
    {"native_await", (DL_FUNC)&await, 1},
    {"native_cancel", (DL_FUNC)&cancel, 1},
    {NULL, NULL, 0},
};

void R_init_ctmax(DllInfo *dll) {
    R_registerRoutines(dll, NULL, methods, NULL, NULL);
    R_useDynamicSymbols(dll, FALSE);
    checked(savvy_init__ffi(dll));
}
