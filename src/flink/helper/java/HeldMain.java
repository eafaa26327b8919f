package io.k8s.flink.helper;

import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import org.apache.flink.api.dag.Pipeline;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.core.execution.PipelineExecutor;

/**
 * One run of a user's main method, as the helper's calls share it. Each call has a class loader of its own, so they find
 * the run by its thread's name, and share only types of Java and Flink.
 */
final class HeldMain {
  private final Map<String, CompletableFuture<?>> futures;

  HeldMain() {
    this(new ConcurrentHashMap<>());
  }

  private HeldMain(Map<String, CompletableFuture<?>> futures) {
    this.futures = futures;
  }

  /** A run that has been told to start its job, or has been dropped, is not found. */
  @SuppressWarnings("unchecked")
  static Optional<HeldMain> waiting(String name) {
    ThreadGroup all = Thread.currentThread().getThreadGroup();
    while (all.getParent() != null) all = all.getParent();
    Thread[] threads = new Thread[2 * all.activeCount() + 100];
    for (int index = all.enumerate(threads) - 1; index >= 0; index--) {
      if (!(threads[index] instanceof Supplier) || !threads[index].getName().equals(name)) continue;
      HeldMain main = new HeldMain(((Supplier<Map<String, CompletableFuture<?>>>) threads[index]).get());
      if (!main.executor().isDone() && !main.end().isDone()) return Optional.of(main);
    }
    return Optional.empty();
  }

  Map<String, CompletableFuture<?>> shared() {
    return futures;
  }

  /** It fails if main ends before it calls execute. */
  CompletableFuture<Pipeline> pipeline() {
    return future("pipeline");
  }

  /** The settings that main passed to execute. */
  CompletableFuture<Configuration> configuration() {
    return future("configuration");
  }

  CompletableFuture<ClassLoader> classLoader() {
    return future("classLoader");
  }

  /** Flink's factory of environments for this run. */
  CompletableFuture<Object> factory() {
    return future("factory");
  }

  /** Whoever completes this decides, once, how the job is submitted. It is cancelled when the run is dropped. */
  CompletableFuture<PipelineExecutor> executor() {
    return future("executor");
  }

  CompletableFuture<Void> end() {
    return future("end");
  }

  static <T> T await(CompletableFuture<T> future) throws MainFailed {
    try {
      return future.join();
    } catch (CompletionException e) {
      throw new MainFailed(e.getCause());
    }
  }

  @SuppressWarnings("unchecked")
  private <T> CompletableFuture<T> future(String name) {
    return (CompletableFuture<T>) futures.computeIfAbsent(name, missing -> new CompletableFuture<>());
  }
}
