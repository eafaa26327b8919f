package io.k8s.flink.helper;

import java.io.IOException;
import java.nio.file.FileVisitOption;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.jar.Attributes;
import java.util.jar.JarEntry;
import java.util.jar.JarFile;
import java.util.jar.JarOutputStream;
import java.util.jar.Manifest;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import java.util.zip.Deflater;

/** One jar that holds a job's jar and its libraries under {@code lib/}, which Flink unpacks onto the class path. */
final class Bundle {
  /** The jars under the folder, other than the job's own. */
  static List<Path> libraries(Optional<String> folder, String uri) throws IOException {
    if (!folder.isPresent() || !Files.isDirectory(Paths.get(folder.get()))) return Collections.emptyList();
    try (Stream<Path> files = Files.walk(Paths.get(folder.get()), FileVisitOption.FOLLOW_LINKS)) {
      return files
          .filter(file -> file.toString().endsWith(".jar") && Files.isRegularFile(file))
          .filter(file -> uri == null || !uri.replaceFirst("^(local|file):/*", "/").equals(file.toString()))
          .sorted()
          .collect(Collectors.toList());
    }
  }

  /** With no job's jar, the class is in one of the libraries or on Flink's own class path. */
  static void write(Path job, List<Path> libraries, Path target) throws IOException {
    Manifest manifest = new Manifest();
    manifest.getMainAttributes().put(Attributes.Name.MANIFEST_VERSION, "1.0");
    if (job != null) copyEntryClass(job, manifest);
    else if (libraries.size() == 1) copyEntryClass(libraries.get(0), manifest);
    try (JarOutputStream out = new JarOutputStream(Files.newOutputStream(target), manifest)) {
      out.setLevel(Deflater.NO_COMPRESSION);
      int count = 0;
      if (job != null) {
        out.putNextEntry(new JarEntry("lib/" + count++ + ".jar"));
        Files.copy(job, out);
        count = copyNested(job, out, count);
      }
      for (Path library : libraries) {
        out.putNextEntry(new JarEntry("lib/" + count++ + ".jar"));
        Files.copy(library, out);
      }
    }
  }

  private static void copyEntryClass(Path jar, Manifest manifest) throws IOException {
    try (JarFile file = new JarFile(jar.toFile())) {
      if (file.getManifest() == null) return;
      for (String name : new String[] {"program-class", "Main-Class"}) {
        String value = file.getManifest().getMainAttributes().getValue(name);
        if (value != null) manifest.getMainAttributes().putValue(name, value);
      }
    }
  }

  /** Flink unpacks only one level. */
  private static int copyNested(Path jar, JarOutputStream out, int first) throws IOException {
    int count = first;
    byte[] buffer = new byte[65536];
    try (JarFile file = new JarFile(jar.toFile())) {
      for (JarEntry entry : Collections.list(file.entries())) {
        if (!entry.getName().matches("lib/.+\\.jar")) continue;
        out.putNextEntry(new JarEntry("lib/" + count++ + ".jar"));
        try (java.io.InputStream in = file.getInputStream(entry)) {
          for (int read; (read = in.read(buffer)) > 0; ) out.write(buffer, 0, read);
        }
      }
    }
    return count;
  }
}
