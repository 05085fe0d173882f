<?xml version="1.0"?>
<!DOCTYPE book SYSTEM "../book/book.dtd">
<book>
  <title>Bees</title>
  <xi:include xmlns:xi="http://www.w3.org/2001/XInclude" href="honey.xml"/>
</book>
