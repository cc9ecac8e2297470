"""Threads that live for one call.

Nothing is shared between calls, so concurrent callers and forked children are safe.
An OpenMP pool would hang in the child.
"""

import operator
import os

cdef extern from "<pthread.h>" nogil:
    ctypedef struct pthread_t:
        pass
    int pthread_create(pthread_t*, const void*, void* (*)(void*) noexcept nogil, void*)
    int pthread_join(pthread_t, void**)

cdef extern from * nogil:
    Py_ssize_t __atomic_fetch_add(Py_ssize_t*, Py_ssize_t, int)
    int __ATOMIC_RELAXED

cdef enum:
    MAX_THREADS = 256

cdef struct Queue:
    Task task
    void* job
    Py_ssize_t count, next


cdef void* drain(void* shared) noexcept nogil:
    cdef Queue* queue = <Queue*>shared
    cdef Py_ssize_t index
    while True:
        index = __atomic_fetch_add(&queue.next, 1, __ATOMIC_RELAXED)
        if index >= queue.count:
            return NULL
        queue.task(queue.job, index)


cdef void run_tasks(Task task, void* job, Py_ssize_t count, int threads) noexcept nogil:
    """Call task(job, i) for each i below count. If a thread cannot start, the rest do its work."""
    cdef pthread_t helpers[MAX_THREADS]
    cdef Queue queue = Queue(task, job, count, 0)
    cdef int started = 0
    cdef Py_ssize_t i
    if threads == 1:
        for i in range(count):
            task(job, i)
        return
    while started < min(threads, count, MAX_THREADS) - 1:
        if pthread_create(&helpers[started], NULL, drain, &queue) != 0:
            break
        started += 1
    drain(&queue)
    for i in range(started):
        pthread_join(helpers[i], NULL)


def usable_cpus():
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def automatic_threads():
    limit = os.environ.get("OMP_NUM_THREADS", "").split(",")[0].strip()
    if limit.isdecimal() and int(limit) > 0:
        return min(int(limit), usable_cpus())
    return usable_cpus()


cdef int resolve_workers(object workers, Py_ssize_t numbers) except -1:
    """Check `workers`, and return how many threads to use on this many numbers."""
    cdef bint small = threads_that_pay(2, numbers) == 1
    if workers is None:
        return 1 if small else threads_that_pay(automatic_threads(), numbers)
    try:
        count = operator.index(workers)
    except TypeError:
        raise TypeError(f"workers must be an integer or None, not {workers!r}") from None
    if count < 0:
        count += usable_cpus() + 1
    if count <= 0:
        raise ValueError(
            f"workers must be positive, or from -1 (all CPUs) to {-usable_cpus()}; got {workers}"
        )
    return 1 if small or count == 1 else threads_that_pay(min(count, usable_cpus()), numbers)
