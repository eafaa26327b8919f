package io.k8s.flink.helper;

import java.lang.reflect.Field;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.core.execution.PipelineExecutorServiceLoader;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;

/**
 * What Flink made of a {@code /run} request: its settings, and the way to submit a job. They are read from the factory
 * of environments, because an environment would load the classes that the settings name, and those are in the job's jar.
 */
final class Request {
  final Configuration configuration;
  final PipelineExecutorServiceLoader executors;

  private Request(Object factory) throws ReflectiveOperationException {
    configuration = new Configuration(captured(factory, Configuration.class));
    executors = captured(factory, PipelineExecutorServiceLoader.class);
  }

  static Request current() throws ReflectiveOperationException {
    return new Request(((ThreadLocal<?>) environmentField("threadLocalContextEnvironmentFactory").get(null)).get());
  }

  /** Holds the factory for threads that have none of their own. Every request replaces it. */
  static Field sharedFactory() throws NoSuchFieldException {
    return environmentField("contextEnvironmentFactory");
  }

  static <T> T captured(Object factory, Class<T> type) throws ReflectiveOperationException {
    for (Field field : factory.getClass().getDeclaredFields()) {
      if (field.getType() != type) continue;
      field.setAccessible(true);
      return type.cast(field.get(factory));
    }
    throw new NoSuchFieldException(type.getSimpleName());
  }

  private static Field environmentField(String name) throws NoSuchFieldException {
    Field field = StreamExecutionEnvironment.class.getDeclaredField(name);
    field.setAccessible(true);
    return field;
  }
}
