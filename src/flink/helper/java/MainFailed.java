package io.k8s.flink.helper;

/** Marks its cause as a failure of the user's program, and not of the helper. */
final class MainFailed extends Exception {
  private static final long serialVersionUID = 1L;

  MainFailed(Throwable cause) {
    super("The job's program failed", cause, false, false);
  }
}
