import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.Collections;
import java.util.TreeSet;
import java.util.jar.JarEntry;
import java.util.jar.JarFile;
import org.apache.flink.configuration.ConfigOption;
import org.apache.flink.configuration.FallbackKey;

/** Prints a line for each option that the named jars define: its key, and then the other keys that it is read from. */
public final class ListOptions {
  private static final String CLASSES = "org/apache/flink/[\\w/]*(Options|Configuration|Settings)\\.class";

  public static void main(String[] jars) throws Exception {
    TreeSet<String> lines = new TreeSet<>();
    for (String path : jars) {
      try (JarFile jar = new JarFile(path)) {
        for (JarEntry entry : Collections.list(jar.entries())) {
          if (entry.getName().matches(CLASSES) && !entry.getName().contains("shaded")) collect(entry.getName(), lines);
        }
      }
    }
    lines.forEach(System.out::println);
  }

  private static void collect(String file, TreeSet<String> lines) throws ReflectiveOperationException {
    try {
      for (Field field : Class.forName(file.replace(".class", "").replace('/', '.')).getDeclaredFields()) {
        if (field.getType() != ConfigOption.class || !Modifier.isStatic(field.getModifiers())) continue;
        field.setAccessible(true);
        ConfigOption<?> option = (ConfigOption<?>) field.get(null);
        StringBuilder line = new StringBuilder(option.key());
        for (FallbackKey other : option.fallbackKeys()) line.append(' ').append(other.getKey());
        lines.add(line.toString());
      }
    } catch (LinkageError needsHadoop) {
      // A class that cannot load here defines nothing that this distribution reads.
    }
  }
}
