// Preloaded into lysim, this names each library that asks to have something run when the process exits.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdio.h>

int __cxa_atexit(void (*handler)(void *), void *argument, void *library) {
    Dl_info about;
    if (dladdr(handler, &about)) fprintf(stderr, "exit handler in %s\n", about.dli_fname);
    int (*real)(void (*)(void *), void *, void *) = dlsym(RTLD_NEXT, "__cxa_atexit");
    return real(handler, argument, library);
}

__attribute__((constructor)) static void announce(void) { fputs("watching exit handlers\n", stderr); }
