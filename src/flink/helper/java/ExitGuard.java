package io.k8s.flink.helper;

import java.security.Permission;

/** Refuses {@code System.exit} to one program for a while, and leaves all other decisions to the manager before it. */
@SuppressWarnings("removal")
final class ExitGuard {
  private final Thread thread;
  private final ClassLoader program;
  private Manager manager;

  ExitGuard(Thread thread, ClassLoader program) {
    this.thread = thread;
    this.program = program;
  }

  /** False where Java allows no security manager. */
  boolean install() {
    synchronized (Hold.LOCK) {
      if (manager != null) return true;
      try {
        Manager fresh = new Manager(System.getSecurityManager());
        System.setSecurityManager(fresh);
        manager = fresh;
        return true;
      } catch (RuntimeException | LinkageError e) {
        return false;
      }
    }
  }

  /** A guard with a later one on top stays, and concerns no thread any more. */
  void remove() {
    synchronized (Hold.LOCK) {
      if (manager != null && System.getSecurityManager() == manager) System.setSecurityManager(manager.earlier);
    }
  }

  private final class Manager extends SecurityManager {
    final SecurityManager earlier;

    Manager(SecurityManager earlier) {
      this.earlier = earlier;
    }

    @Override
    public void checkPermission(Permission permission) {
      if (earlier != null) earlier.checkPermission(permission);
    }

    @Override
    public void checkPermission(Permission permission, Object context) {
      if (earlier != null) earlier.checkPermission(permission, context);
    }

    @Override
    public void checkExit(int status) {
      Thread caller = Thread.currentThread();
      if (caller == thread || caller.getContextClassLoader() == program) {
        throw new SecurityException("A main that the operator has dropped may not end the JobManager");
      }
      if (earlier != null) earlier.checkExit(status);
    }
  }
}
