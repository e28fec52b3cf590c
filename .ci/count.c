// A plugin for qemu that counts the instructions which the guest executes. `.ci/arm64 count` builds it.
// Debian does not ship qemu-plugin.h, so the few functions needed are declared here.
#include <stdint.h>
#include <stdio.h>

int qemu_plugin_version = VERSION;
size_t qemu_plugin_tb_n_insns(void *block);
void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t id, void (*)(uint64_t, void *));
void qemu_plugin_register_vcpu_tb_exec_cb(void *block, void (*)(unsigned, void *), int flags, void *data);
void qemu_plugin_register_atexit_cb(uint64_t id, void (*)(uint64_t, void *), void *data);

static uint64_t total;

static void executed(unsigned thread, void *length) { __atomic_fetch_add(&total, (uintptr_t)length, __ATOMIC_RELAXED); }

static void translated(uint64_t id, void *block) {
  qemu_plugin_register_vcpu_tb_exec_cb(block, executed, 0, (void *)qemu_plugin_tb_n_insns(block));
}

static void ended(uint64_t id, void *data) { fprintf(stderr, "%.0f million instructions\n", total / 1e6); }

int qemu_plugin_install(uint64_t id, const void *info, int argc, char **argv) {
  qemu_plugin_register_vcpu_tb_trans_cb(id, translated);
  qemu_plugin_register_atexit_cb(id, ended, NULL);
  return 0;
}
