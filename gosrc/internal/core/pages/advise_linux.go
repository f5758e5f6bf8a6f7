package pages

import "syscall"

func advise(buffer []byte) { _ = syscall.Madvise(buffer, syscall.MADV_HUGEPAGE) }
