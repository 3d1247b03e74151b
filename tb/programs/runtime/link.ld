/* One image at the address where QEMU's boards have RAM. The stacks follow it, one per hart. */
ENTRY(_start)
SECTIONS {
  . = 0x80000000;
  .text : { *(.init) *(.text .text.*) *(.last) }
  .rodata : { *(.rodata .rodata.* .srodata .srodata.*) }
  .data : ALIGN(256) { *(.data .data.* .sdata .sdata.*) }
  .bss : { *(.sbss .sbss.* .bss .bss.* COMMON) }
  __stacks = ALIGN(4096);
}
