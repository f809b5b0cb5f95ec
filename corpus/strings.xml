<strings>
  <s n="abab"><a/><b/><a/><b/></s>
  <s n="abba"><a/><b/><b/><a/></s>
  <s n="aabaab"><a/><a/><b/><a/><a/><b/></s>
  <s n="aabbcc"><a/><a/><b/><b/><c/><c/></s>
  <s n="aabbc"><a/><a/><b/><b/><c/></s>
</strings>
