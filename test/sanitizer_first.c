/*
 * Starts AddressSanitizer before any other library's constructor. Started from within one, as
 * p11-kit's does in Debian's server, it leaves the C library's locale lock held for ever.
 */
extern void start_sanitizer(void) __asm__("__asan_init");

__attribute__((constructor)) static void start_first(void)
{
    start_sanitizer();
}
