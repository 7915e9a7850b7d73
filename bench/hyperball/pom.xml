<?xml version="1.0" encoding="UTF-8"?>
<!-- Only fetches WebGraph, for the graph benchmark. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>weir</groupId>
  <artifactId>hyperball</artifactId>
  <version>0</version>
  <packaging>pom</packaging>
  <dependencies>
    <dependency>
      <groupId>it.unimi.dsi</groupId>
      <artifactId>webgraph</artifactId>
      <version>3.6.12</version>
    </dependency>
  </dependencies>
</project>
